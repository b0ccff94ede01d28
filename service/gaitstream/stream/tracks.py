"""Joins a stretch's samples into tracks, one for each source and channel, with their overlaps."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.samples.merging import conflicting_times, merge
from gaitstream.samples.overlaps import Misdated, any_overlap, find_misdated
from gaitstream.samples.rounding import TICKS_PER_MS, to_values
from gaitstream.samples.streams import Channel, Stream
from gaitstream.store.codecs.blocks import open_block
from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import Device, Sensor
from gaitstream_models.windows import Signal


class Track(NamedTuple):
    """One source's samples of one channel. Times never fall, but may repeat."""

    source: str
    channel: Channel
    signal: Signal
    conflicts_ms: Doubles | None = None  # the times at which two batches contradict each other
    misdated: Sequence[Misdated] = ()


# What a ring buffer holds: source, channel, ticks and codes. Plain values cross to a process cheaply.
Buffered = tuple[str, Device, Sensor, int, bytes, bytes]


def buffered_tracks(buffered: Iterable[Buffered]) -> list[Track]:
    return [
        Track(
            source,
            Channel(device, sensor, width),
            Signal(
                np.frombuffer(ticks, np.int64) / TICKS_PER_MS,
                to_values(sensor, np.frombuffer(codes, np.int32).reshape(-1, width)),
            ),
        )
        for source, device, sensor, width, ticks, codes in buffered
    ]


def logged_tracks(blocks: Iterable[bytes]) -> tuple[list[Track], set[Misdated]]:
    """The tracks in these blocks, and the misdated spans that the log does not yet record."""
    pieces: dict[tuple[str, Channel], list[Stream]] = {}
    logged: set[Misdated] = set()
    for block in blocks:
        streams, spans = open_block(block)
        logged.update(spans)
        for stream in streams:
            pieces.setdefault((stream.source, stream.channel), []).append(stream)
    tracks, found = [], set()
    for (source, channel), streams in pieces.items():
        whole = Stream(channel, *merge([(stream.ticks, stream.codes) for stream in streams]))
        conflicts_ms = None
        if any_overlap(streams):
            found |= find_misdated(streams)
            if channel.sensor == "acc":
                conflicts_ms = conflicting_times([stream.signal() for stream in streams])
        key = source, channel.device, channel.sensor
        own = [span for span in logged | found if (span.source, span.device, span.sensor) == key]
        tracks.append(Track(source, channel, whole.signal(), conflicts_ms, own))
    return tracks, found - logged


def is_misdated(track: Track, from_ms: int, to_ms: int) -> bool:
    return any(
        misdated_span.first_tick < to_ms * TICKS_PER_MS and misdated_span.last_tick >= from_ms * TICKS_PER_MS
        for misdated_span in track.misdated
    )
