"""Sorts a recording's batches into stretches for the models, in whatever order its files give them."""

from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream, span_ms
from gaitstream.stream.cutting import STRETCH_MS
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS

_LEAD_MS = MARGIN_MS + WINDOW_MS  # what its first window reads, and the samples that those are judged against
_SMALL = np.iinfo(np.int16)


class _Piece(NamedTuple):
    """Where a stream's samples for one stretch lie in the file: ticks, and then codes column by column."""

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
        self._pieces: dict[int, list[_Piece]] = {}  # by the start of each stretch

    def add(self, streams: Sequence[Stream]) -> None:
        first_ms, last_ms = span_ms(streams)
        for from_ms in range(first_ms - first_ms % STRETCH_MS, last_ms + _LEAD_MS + 1, STRETCH_MS):
            bounds = (from_ms - _LEAD_MS) * TICKS_PER_MS, (from_ms + STRETCH_MS) * TICKS_PER_MS
            parts = [(stream, slice(*stream.ticks.searchsorted(bounds))) for stream in streams]
            if pieces := [self._write(stream, rows) for stream, rows in parts if rows.stop > rows.start]:
                self._pieces.setdefault(from_ms, []).extend(pieces)

    def stretches(self) -> Iterator[tuple[int, list[Stream]]]:
        """Each stretch's start and its streams, which may overlap or repeat, in time order."""
        for from_ms, pieces in sorted(self._pieces.items()):
            yield from_ms, list(map(self._read, pieces))

    def _write(self, stream: Stream, rows: slice) -> _Piece:
        ticks, codes = stream.ticks[rows], stream.codes[rows]
        if codes.min() >= _SMALL.min and codes.max() <= _SMALL.max:
            codes = codes.astype(np.int16)
        first_tick = ticks.item(0)
        piece = _Piece(stream.channel, stream.source, first_tick, len(ticks), codes.dtype, self._file.tell())
        self._file.write((ticks - first_tick).astype(np.int32).tobytes())
        self._file.write(codes.T.tobytes())
        return piece

    def _read(self, piece: _Piece) -> Stream:
        self._file.seek(piece.offset)
        ticks = self._array(np.dtype(np.int32), piece.rows).astype(np.int64) + piece.first_tick
        codes = self._array(piece.code_type, piece.rows * piece.channel.width).reshape(-1, piece.rows)
        return Stream(piece.channel, ticks, codes.astype(np.int32).T, piece.source)

    def _array(self, kind: np.dtype[Any], count: int) -> NDArray[Any]:
        return np.frombuffer(self._file.read(count * kind.itemsize), kind)
