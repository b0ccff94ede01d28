"""Axivity AX3 and AX6, `.cwa`, as github.com/digitalinteraction/openmovement describes it.

A header, then blocks of 512 bytes. Each has the local time of one sample; the others lie evenly between.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from urllib.parse import parse_qs

import numpy as np
from numpy.typing import NDArray

from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Sensor, Timing
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.head import Head
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.limits import EARLIEST_MS
from gaitstream_models.arrays import Doubles

_BLOCK = np.dtype(
    [
        *[("mark", "S2"), ("length", "<u2"), ("fraction", "<u2"), ("session", "<u4"), ("sequence", "<u4")],
        *[("time", "<u4"), ("scales", "<u2"), ("unused", "V4"), ("rate", "u1"), ("packing", "u1")],
        *[("offset", "<i2"), ("count", "<u2"), ("samples", "u1", 480), ("checksum", "<u2")],
    ]
)
_HEADER_BYTES = 1024
_BLOCKS_AT_ONCE = 1024
_CONTEXT = 16  # blocks; a block's time may belong to a sample up to a second before or after it
_CAPACITY = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # by the number of axes, and their packing
_MOST_DRIFT_MS = 1500.0  # between two blocks in a row; more is a break in the recording
_ACC, _GYRO = 0, 1


def matches(file: Head) -> bool:
    return file.first_bytes.startswith(b"MD\xfc\x03")


def read(file: Head) -> Contents:
    source = file.source
    first = next((blocks for blocks in _intact_blocks(source, Notes(), lambda _: None) if len(blocks)), None)
    if first is None:
        raise source.fault(
            "This Axivity file has no whole block with a date after 2009. Download it from the device again."
        )
    sensors = [Sensor(_ACC, "acc", "the accelerometer", (STANDARD_GRAVITY_MPS2,))]
    packing = int(first["packing"][0])
    if packing >> 4 > 3:
        sensors.append(Sensor(_GYRO, "gyro", "the gyroscope", (math.pi / 180,)))
    if packing >> 4 > 6:
        file.notes.leave_out("as sensors that are not needed", f"the magnetometer of {source.path}")
    site = parse_qs(file.first_bytes[64:512].strip(b"\0\xff ").decode("ascii", "ignore")).get("_p", [""])[0]
    timing = Timing("logger", float(_stamps_ms(first[:1])[0]))
    return Contents(source, timing, sensors, partial(_chunks, source, packing), device_in(words(site)))


def _chunks(source: SourceFile, packing: int, notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
    """Yield the samples. Blocks are timed with their neighbours, so no time depends on where a read ends."""
    held, done = np.empty(0, _BLOCK), 0
    for blocks in chain(_intact_blocks(source, notes, progress), [None]):
        if blocks is not None:
            notes.count(_damaged(source), np.count_nonzero(blocks["packing"] != packing))
            held = np.concatenate([held, blocks[blocks["packing"] == packing]])
        end = len(held) if blocks is None else len(held) - _CONTEXT
        if end > done:
            counts = held["count"].astype(np.int64)
            t_ms = _times_ms(held)[counts[:done].sum() : counts[:end].sum()]
            yield [Chunk(key, t_ms, values) for key, values in enumerate(_values(held[done:end], packing))]
            done = min(end, _CONTEXT)
            held = held[end - done :]


def _damaged(source: SourceFile) -> str:
    return f"{source.path}: damaged blocks that were skipped"


def _intact_blocks(source: SourceFile, notes: Notes, progress: OnProgress) -> Iterator[NDArray[np.void]]:
    for number, content in enumerate(source.read(_BLOCKS_AT_ONCE * _BLOCK.itemsize)):
        progress(len(content))
        content = content if number else content[_HEADER_BYTES:]
        count, rest = divmod(len(content), _BLOCK.itemsize)
        blocks = np.frombuffer(content, _BLOCK, count)
        sums = np.frombuffer(content, "<u2", count * 256).reshape(-1, 256).sum(axis=1, dtype=np.uint16)
        capacity = np.select([blocks["packing"] == each for each in _CAPACITY], list(_CAPACITY.values()))
        intact = (
            (blocks["mark"] == b"AX") & (sums == 0) & (blocks["count"] > 0) & (blocks["count"] <= capacity)
        )
        intact &= (_stamps_ms(blocks) >= EARLIEST_MS) & (_rates_hz(blocks) > 6)
        notes.count(_damaged(source), np.count_nonzero(~intact) + bool(rest))
        yield blocks[intact]


def _rates_hz(blocks: NDArray[np.void]) -> Doubles:
    rates_hz: Doubles = 3200 / 2.0 ** (15 - (blocks["rate"] & 15).astype(int))
    return rates_hz


def _stamps_ms(blocks: NDArray[np.void]) -> Doubles:
    """Each block's time, to the whole second, or 0 for a date that does not exist."""
    packed = blocks["time"].astype(np.int64)
    year, month, day = packed >> 26, packed >> 22 & 15, packed >> 17 & 31
    hour, minute, second = packed >> 12 & 31, packed >> 6 & 63, packed & 63
    days = ((30 + year) * 12 + month - 1).astype("M8[M]").astype("M8[D]").astype(np.int64) + day - 1
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(exists, 1000.0 * (((days * 24 + hour) * 60 + minute) * 60 + second), 0.0)


def _times_ms(blocks: NDArray[np.void]) -> Doubles:
    rates_hz, counts = _rates_hz(blocks), blocks["count"].astype(np.int64)
    firsts = counts.cumsum() - counts
    # For older readers, the device moves the offset back by the whole samples in the fraction of a second.
    fraction_s = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 32768, 0)
    stamped = firsts + blocks["offset"] + np.floor(fraction_s * np.floor(rates_hz))
    stamped_ms = _stamps_ms(blocks) + 1000 * fraction_s
    drift_ms = np.abs(np.diff(stamped_ms) - np.diff(stamped) * 1000 / rates_hz[1:])
    breaks = np.flatnonzero((np.diff(blocks["sequence"]) != 1) | (drift_ms > _MOST_DRIFT_MS)) + 1
    t_ms = []
    for first, end in zip([0, *breaks], [*breaks, len(blocks)], strict=True):
        at, rows = np.unique(stamped[first:end], return_index=True)
        at_ms, step_ms = stamped_ms[first:end][rows], 1000 / rates_hz[first]
        samples = np.arange(firsts[first], firsts[end - 1] + counts[end - 1], dtype=np.float64)
        t_ms.append(np.interp(samples, at, at_ms - at * step_ms) + samples * step_ms)
    return np.concatenate(t_ms)


def _values(blocks: NDArray[np.void], packing: int) -> list[Doubles]:
    """Acceleration in g, and then any gyroscope in deg/s."""
    content, capacity = np.ascontiguousarray(blocks["samples"]), _CAPACITY[packing]
    is_full = (blocks["count"] == capacity).all()
    filled = slice(None) if is_full else (np.arange(capacity) < blocks["count"][:, None]).ravel()
    if packing == 0x30:  # three signed numbers of 10 bits, and two bits of exponent for all
        packed = content.view("<i4").ravel()[filled]
        counts = np.array([(packed << shift >> 22) << (packed >> 30 & 3) for shift in (22, 12, 2)])
        return [counts.T / 256]
    width, scales = packing >> 4, blocks["scales"].astype(int)[:, None, None]
    counts = content.view("<i2")[:, : capacity * width].reshape(len(blocks), capacity, width)
    if width == 3:
        return [(counts / 2.0 ** (8 + (scales >> 13))).reshape(-1, 3)[filled]]
    code = scales >> 10 & 7
    range_dps = np.where(code, 8000 / 2.0**code, 2000)
    both = counts[..., 3:6] / 2.0 ** (8 + (scales >> 13)), counts[..., :3] * (range_dps / 32768)
    return [each.reshape(-1, 3)[filled] for each in both]
