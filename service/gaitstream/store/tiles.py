"""The stored form of window results: five minutes to a row.

A tile is a Zstandard frame of one record for each window that has a result, in time order. Bit `n` of
the row's `present` says that its `n`th window has one.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gaitstream.series import Series
from gaitstream.store.compression import compress, decompress
from gaitstream_models.estimates import ESTIMATE
from gaitstream_models.windows import WINDOW_MS

SLOTS = 60
TILE_MS = SLOTS * WINDOW_MS
_RECORD = np.dtype([("model", "<u2"), ("estimate", ESTIMATE.newbyteorder("<"))])
_SIZE = _RECORD.itemsize


class Tile(NamedTuple):
    present: int = 0
    sealed: int = 0  # windows whose samples have been pruned, and which therefore keep their result
    data: bytes = b""

    def updated(self, records: Iterable[tuple[int, bytes | None]]) -> "Tile":
        """With each slot's record replaced, or removed where it is None."""
        present, content = self.present, bytearray(decompress(self.data) if self.data else b"")
        for slot, record in records:
            bit = 1 << slot
            if not self.sealed & bit:
                at = (present & (bit - 1)).bit_count() * _SIZE
                content[at : at + _SIZE * bool(present & bit)] = record or b""
                present = present | bit if record else present & ~bit
        return Tile(present, self.sealed, compress(bytes(content)))


def slot_mask(tile_ms: int, from_ms: int, to_ms: int) -> int:
    """The bits of a tile's windows from `from_ms` up to `to_ms`."""
    first = max(0, (from_ms - tile_ms) // WINDOW_MS)
    end = min(SLOTS, (to_ms - tile_ms) // WINDOW_MS)
    return (1 << end) - (1 << first)


def pack_records(model: int, estimates: np.ndarray) -> list[bytes]:
    head, size, content = model.to_bytes(2, "little"), ESTIMATE.itemsize, estimates.tobytes()
    return [head + content[at : at + size] for at in range(0, len(content), size)]


def unpack_tiles(rows: Iterable[tuple[int, int, bytes]]) -> Series:
    """From each tile's start, `present` and data, in time order."""
    tiles = list(rows)
    starts, present = np.array([tile[:2] for tile in tiles], np.int64).reshape(-1, 2).T
    tile, slot = np.nonzero(present[:, None] >> np.arange(SLOTS) & 1)
    records = np.frombuffer(b"".join([decompress(tile[2]) for tile in tiles]), _RECORD)
    return Series(starts[tile] + slot * WINDOW_MS, records["model"], records["estimate"])
