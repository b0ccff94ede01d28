"""The stored form of samples.

A block is a MessagePack list: the format, the first tick, each stream's channel and length, and two
Zstandard frames. All ticks, then each stream's codes column by column, form one list of 32-bit numbers.
Its differences are zigzag-coded. The first frame holds their low bytes and the second the three other
byte planes, which are mostly zero.

Format 2 adds the source, and to each stream the span that its stated rate gave it. It also has blocks with no
samples, which record a misdated span: the format, and the span.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from gaitstream.samples.overlaps import Misdated
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream, span_ms
from gaitstream.store.codecs.compression import compress, decompress

LONGEST_MS = 60_000  # so that a late batch never unpacks much more than it needs
_FORMAT = 2


class Block(NamedTuple):
    start_ms: int
    end_ms: int  # of the last sample
    digest: int  # a repeated batch is stored once
    data: bytes


def pack_blocks(streams: Sequence[Stream]) -> list[Block]:
    """Pack one source's streams into blocks of at most a minute."""
    first_ms, last_ms = span_ms(streams)
    if last_ms - first_ms < LONGEST_MS:
        return [_pack(streams, first_ms, last_ms)]
    parts: dict[int, list[Stream]] = {}
    for stream in streams:
        ticks, codes, minute = stream.ticks, stream.codes, LONGEST_MS * TICKS_PER_MS
        minutes = range(ticks.item(0) // minute, ticks.item(-1) // minute + 2)
        cuts = ticks.searchsorted(np.array(minutes) * minute).tolist()
        for number, first, end in zip(minutes, cuts, cuts[1:], strict=False):
            if end > first:
                parts.setdefault(number, []).append(
                    stream._replace(ticks=ticks[first:end], codes=codes[first:end])
                )
    return [_pack(part, *span_ms(part)) for _, part in sorted(parts.items())]


def pack_misdated(misdated_span: Misdated) -> list[Block]:
    """Record a misdated span as a block for each minute, so that every window of the span reads one."""
    first_ms, last_ms = misdated_span.first_tick // TICKS_PER_MS, misdated_span.last_tick // TICKS_PER_MS
    data = msgspec.msgpack.encode((_FORMAT, misdated_span))
    starts = range(first_ms, last_ms + 1, LONGEST_MS)
    return [_block(start, min(start + LONGEST_MS - 1, last_ms), data) for start in starts]


def unpack_block(data: bytes) -> list[Stream]:
    streams, _ = open_block(data)
    return streams


def open_block(data: bytes) -> tuple[list[Stream], list[Misdated]]:
    _, origin, *rest = msgspec.msgpack.decode(data)
    if not rest:  # a misdated span stands in the origin's place
        return [], [Misdated(*origin)]
    heads, low, high, *sources = rest
    source = "".join(sources)  # format 1 has none
    planes = np.frombuffer(decompress(low) + decompress(high), np.uint8).reshape(4, -1)
    zigzag = planes[3].astype(np.uint32)
    for plane in planes[2::-1]:
        zigzag <<= 8
        zigzag |= plane
    numbers = ((zigzag >> 1) ^ -(zigzag & 1)).view(np.int32).cumsum(dtype=np.int32)
    streams, tick_at, code_at = [], 0, sum(count for _, _, _, count, *_ in heads)
    ticks = numbers[:code_at].astype(np.int64) + origin
    for device, sensor, width, count, *stated in heads:
        codes = numbers[code_at : code_at + width * count].reshape(width, count).T
        span = tuple(origin + tick for tick in stated) or None
        streams.append(
            Stream(Channel(device, sensor, width), ticks[tick_at : tick_at + count], codes, source, span)
        )
        tick_at += count
        code_at += width * count
    return streams, []


def _pack(streams: Sequence[Stream], first_ms: int, last_ms: int) -> Block:
    origin = first_ms * TICKS_PER_MS
    ticks = np.concatenate([stream.ticks for stream in streams]) - origin
    numbers = np.concatenate([ticks.astype(np.int32), *[stream.codes.T.ravel() for stream in streams]])
    numbers[1:] -= numbers[:-1].copy()
    zigzag = ((numbers << 1) ^ (numbers >> 31)).astype("<i4", copy=False)
    planes = zigzag.view(np.uint8).reshape(-1, 4).T.copy()
    heads = [
        (*stream.channel, len(stream.ticks), *[tick - origin for tick in stream.stated or ()])
        for stream in streams
    ]
    frames = compress(planes[0].tobytes()), compress(planes[1:].tobytes())
    return _block(
        first_ms, last_ms, msgspec.msgpack.encode((_FORMAT, origin, heads, *frames, streams[0].source))
    )


def _block(first_ms: int, last_ms: int, data: bytes) -> Block:
    return Block(first_ms, last_ms, int.from_bytes(hashlib.sha256(data).digest()[:8], signed=True), data)
