"""Sorts a recording's batches into stretches for the models, in whatever order its files give them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import MINUTE_MS
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream, span_ms
from gaitstream.store.codecs.blocks import pack_blocks
from gaitstream.stream.tracks import Samples
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS

STRETCH_MS = 10 * MINUTE_MS
_LEAD_MS = MARGIN_MS + WINDOW_MS  # what its first window reads, and the samples that those are judged against
_SMALL = np.iinfo(np.int16)


class _Piece(NamedTuple):
    """Where a stream's samples for one stretch lie in the file: ticks from the first, and then codes."""

    channel: Channel
    source: str
    first_tick: int
    rows: int
    code_type: np.dtype[Any]
    offset: int


class Spool:
    """Samples that wait in a file, uncompressed, until the last batch has been read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._batches: dict[int, list[list[_Piece]]] = {}  # by the start of each stretch

    def add(self, streams: Sequence[Stream]) -> None:
        first_ms, last_ms = span_ms(streams)
        for from_ms in range(first_ms - first_ms % STRETCH_MS, last_ms + _LEAD_MS + 1, STRETCH_MS):
            bounds = (from_ms - _LEAD_MS) * TICKS_PER_MS, (from_ms + STRETCH_MS) * TICKS_PER_MS
            parts = [(stream, slice(*stream.ticks.searchsorted(bounds))) for stream in streams]
            if pieces := [self._write(stream, rows) for stream, rows in parts if rows.stop > rows.start]:
                self._batches.setdefault(from_ms, []).append(pieces)

    def stretches(self) -> Iterator[tuple[int, Samples]]:
        """Each stretch's start and its samples, in time order."""
        for from_ms, batches in sorted(self._batches.items()):
            yield from_ms, _for_the_models([list(map(self._read, pieces)) for pieces in batches])

    def _write(self, stream: Stream, rows: slice) -> _Piece:
        ticks, codes = stream.ticks[rows], stream.codes[rows]
        if codes.min() >= _SMALL.min and codes.max() <= _SMALL.max:
            codes = codes.astype(np.int16)
        first_tick = ticks.item(0)
        piece = _Piece(stream.channel, stream.source, first_tick, len(ticks), codes.dtype, self._file.tell())
        self._file.write((ticks - first_tick).astype(np.int32).tobytes())
        self._file.write(codes.tobytes())
        return piece

    def _read(self, piece: _Piece) -> Stream:
        self._file.seek(piece.offset)
        ticks = self._array(np.dtype(np.int32), piece.rows).astype(np.int64) + piece.first_tick
        codes = self._array(piece.code_type, piece.rows * piece.channel.width).reshape(piece.rows, -1)
        return Stream(piece.channel, ticks, codes.astype(np.int32), piece.source)

    def _array(self, kind: np.dtype[Any], count: int) -> NDArray[Any]:
        return np.frombuffer(self._file.read(count * kind.itemsize), kind)


def _for_the_models(batches: Sequence[Sequence[Stream]]) -> Samples:
    """The batches' streams. If any overlap, give the blocks that the service would log."""
    tracks: dict[tuple[str, Channel], list[Stream]] = {}
    for stream in sorted((each for batch in batches for each in batch), key=lambda each: each.ticks.item(0)):
        tracks.setdefault((stream.source, stream.channel), []).append(stream)
    if any(one.ticks[-1] >= other.ticks[0] for own in tracks.values() for one, other in pairwise(own)):
        return list(dict.fromkeys(block.data for batch in batches for block in pack_blocks(batch)))
    return [stream for own in tracks.values() for stream in own]
