"""The stored form of window results: five minutes to a row.

A tile is a Zstandard frame of one record for each window that has a result, in time order. Bit `n` of
the row's `present` says that its `n`th window has one. Each format's records have a size of their own, which
tells them apart, so an old tile is read as it lies and rewritten only when it changes.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gaitstream.series import BODY_SIZE, BodySize, Series
from gaitstream.store.codecs.compression import compress, decompress
from gaitstream_models.estimates import ESTIMATE, blank_estimates
from gaitstream_models.windows import WINDOW_MS

SLOTS = 60
TILE_MS = SLOTS * WINDOW_MS
UNRECORDED = BodySize(0xFFFF, 0xFFFF)  # in the records of formats 1 and 2
_RECORD = np.dtype([("model", "<u2"), ("body_size", BODY_SIZE), ("estimate", ESTIMATE.newbyteorder("<"))])
_RECORD_2 = np.dtype([("model", "<u2"), ("estimate", ESTIMATE.newbyteorder("<"))])
_SIZE = _RECORD.itemsize
_ESTIMATE_1 = np.dtype(
    [
        *((name, "u1") for name in ("activity", "problem")),
        *((name, "<f4") for name in ("speed_mps", "noise_sd_mps", "offset_sd_mps")),
        *((name, "<f4") for name in ("foot_distance_m", "stride_time_s")),
        ("timed_strides", "u1"),
        *((name, "<f4") for name in ("timed_stride_mean_s", "timed_stride_sd_s")),
        *((name, "u1", 4) for name in ("device_activity", "device_problem")),
        *((name, "?", 4) for name in ("device_still", "device_in_mask", "device_integrated")),
        *((name, "<f4", 4) for name in ("device_speed_mps", "device_weight")),
    ]
)
_RECORD_1 = np.dtype([("model", "<u2"), ("estimate", _ESTIMATE_1)])


class Tile(NamedTuple):
    present: int = 0
    sealed: int = 0  # windows whose samples have been pruned, and which therefore keep their result
    data: bytes = b""

    def updated(self, records: Iterable[tuple[int, bytes | None]]) -> "Tile":
        """A copy with each slot's record replaced, or removed where it is None. Sealed slots stay."""
        present, content = self.present, bytearray(_records(self.present, self.data))
        for slot, record in records:
            bit = 1 << slot
            if not self.sealed & bit:
                at = (present & (bit - 1)).bit_count() * _SIZE
                content[at : at + _SIZE * bool(present & bit)] = record or b""
                present = present | bit if record else present & ~bit
        return Tile(present, self.sealed, compress(bytes(content)))

    def with_sealed(self, records: Sequence[tuple[int, bytes | None]]) -> "Tile":
        """A copy with these sealed slots replaced after all. One that is removed may be filled again."""
        tile = self._replace(sealed=0).updated(records)
        return tile._replace(sealed=self.sealed & tile.present)


def slot_mask(tile_ms: int, from_ms: int, to_ms: int) -> int:
    """The bits of a tile's windows from `from_ms` up to `to_ms`."""
    first = max(0, (from_ms - tile_ms) // WINDOW_MS)
    end = min(SLOTS, (to_ms - tile_ms) // WINDOW_MS)
    return (1 << end) - (1 << first)


def pack_records(model: int, body_sizes: Sequence[BodySize], estimates: np.ndarray) -> list[bytes]:
    records = np.empty(len(estimates), _RECORD)
    records["model"], records["estimate"] = model, estimates
    records["body_size"] = np.array(body_sizes, BODY_SIZE)
    content = records.tobytes()
    return [content[at : at + _SIZE] for at in range(0, len(content), _SIZE)]


def unpack_tiles(rows: Sequence[Sequence[Any]]) -> Series:
    """The window results in rows of (start, `present`, data), which come in time order."""
    starts, present = np.array([(start_ms, bits) for start_ms, bits, _ in rows], np.int64).reshape(-1, 2).T
    tile, slot = np.nonzero(present[:, None] >> np.arange(SLOTS) & 1)
    records = np.frombuffer(b"".join([_records(bits, data) for _, bits, data in rows]), _RECORD)
    return Series(
        starts[tile] + slot * WINDOW_MS, records["model"], records["estimate"], records["body_size"].copy()
    )


def _records(present: int, data: bytes) -> bytes:
    """A tile's records in today's format. What an older one lacks is blank."""
    content = decompress(data) if data else b""
    if len(content) == present.bit_count() * _SIZE:
        return content
    is_format_2 = len(content) == present.bit_count() * _RECORD_2.itemsize
    old = np.frombuffer(content, _RECORD_2 if is_format_2 else _RECORD_1)
    new = np.empty(len(old), _RECORD)
    new["model"], new["body_size"] = old["model"], UNRECORDED
    new["estimate"] = old["estimate"] if is_format_2 else blank_estimates(len(old))
    for name in () if is_format_2 else _ESTIMATE_1.names or ():
        values = old["estimate"][name]
        new["estimate"][name][tuple(map(slice, values.shape))] = values
    return new.tobytes()
