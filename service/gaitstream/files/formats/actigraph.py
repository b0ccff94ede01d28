"""ActiGraph's `.gt3x`, after the maker's description (github.com/actigraph/GT3X-File-Format).

It is a zip. `info.txt` gives the rate, the scale and the UTC offset. `log.bin` holds records, each with a
second that is local, unless the device was set up in UTC. The oldest devices write `activity.bin` instead,
which is nothing but samples. Record type 27 and `calibration.json` are read as the maker's pygt3x reads them.
"""

import json
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.files import dates
from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Sensor, Timing
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import BadFile, SourceFile
from gaitstream.files.tables.head import Head
from gaitstream.samples.errors import BadInput
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.limits import EARLIEST_MS, MAX_RATE_HZ
from gaitstream_models.arrays import Doubles

_RECORD = struct.Struct("<BBIH")  # mark, type, second, size; then the payload and a checksum
_MARK = 0x1E
_EVENT, _METADATA, _IMU = 0x03, 0x06, 0x19
_PACKED_YXZ, _WIDE_XYZ, _PACKED_XYZ = 0x00, 0x1A, 0x1B
_FALLS_ASLEEP, _WAKES = b"\x08", b"\x09"
# By the start of the serial number, where no scale is stated.
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_TICKS_TO_EPOCH_S = 62_135_596_800
_READ_BYTES = 9 << 16  # a whole number of packed samples
_SAMPLES_AT_ONCE = 120_000
_LONGEST_FILL_S = 6 * 3600  # longer than any rule needs to call a device not worn; the rest stays a gap


class _Info(NamedTuple):
    rate_hz: int
    counts_per_g: float
    start_s: int
    end_s: int
    offset_min: int | None
    limb: str


def matches(file: Head) -> bool:
    return file.source.path.name in ("log.bin", "activity.bin") and file.beside("info.txt") is not None


def read(file: Head) -> Contents:
    source, info = file.source, _info(file)
    for name in ("epoch.bin", "lux.bin", "eeprom.bin", "log.txt"):
        file.beside(name)  # parts of the one file that the user knows, and so not named as left out
    calibrated, has_records = _calibration(file, info), source.path.name == "log.bin"
    timing, ahead_min = Timing("logger", 1000.0 * info.start_s), 0
    if has_records and _is_in_utc(source):  # then an offset of zero says nothing of the place
        zone = dates.zone_ahead(info.offset_min, timing.first_ms) if info.offset_min else None
        timing = Timing("unix", zone=zone)
    elif info.offset_min is not None:
        ahead_min = info.offset_min
        timing = Timing("unix", zone=dates.zone_ahead(ahead_min, timing.first_ms))
    seconds = _logged if has_records else _continuous

    def chunks(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        is_empty = True
        for t_ms, counts in seconds(source, info, notes, progress):
            is_empty = False
            yield [Chunk(0, t_ms - 60_000 * ahead_min, calibrated(counts.astype(np.float64)))]
        if is_empty:
            raise BadFile(
                str(source.path.parent), "It holds no raw samples. Counts for each epoch give no speed."
            )

    sensor = Sensor(0, "acc", "the accelerometer", (STANDARD_GRAVITY_MPS2 / info.counts_per_g,))
    return Contents(
        replace(source, path=source.path.parent), timing, [sensor], chunks, device_in(words(info.limb))
    )


def _info(file: Head) -> _Info:
    side = file.beside("info.txt")
    lines = Head(side).lines if side else []
    header = {words(name): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    offset = re.fullmatch(r"([-+]?)(0?\d|1[0-4]):([0-5]\d)(:00)?", header.get("time zone", ""))
    try:
        scale = header.get("acceleration scale") or _COUNTS_PER_G[header["serial number"][:3]]
        start_s, end_s = (
            int(header.get(name) or 0) // 10**7 - _TICKS_TO_EPOCH_S
            for name in ("start date", "last sample time")
        )
        info = _Info(
            int(header["sample rate"]),
            float(str(scale).replace(",", ".")),
            start_s,
            end_s,
            int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3])) if offset else None,
            header.get("limb", ""),
        )
        if 1 <= info.rate_hz <= MAX_RATE_HZ and 1 <= info.counts_per_g <= 1e6 and 0 < start_s < 2**32:
            return info
    except (KeyError, ValueError):
        pass
    raise file.source.fault(
        "Its info.txt lacks the rate, the scale or the start. Download it from the device again."
    )


def _is_in_utc(source: SourceFile) -> bool:
    """Whether the device was set up in UTC. Nothing else is read: metadata may hold a date of birth."""
    for kind, _, payload in _records(source, Notes(), lambda _: None):
        if kind == _METADATA and re.search(rb'"MetadataType"\s*:\s*"LocalTimeLog"', payload):
            return bool(re.search(rb'"UsedUtc"\s*:\s*true', payload))
    return False


def _calibration(file: Head, info: _Info) -> Callable[[Doubles], Doubles]:
    """A function from counts to calibrated counts. Most devices have applied theirs already."""
    side = file.beside("calibration.json")
    if not side or "iscalibratedfalse" not in words(text := "".join(Head(side).lines)).replace(" ", ""):
        return lambda counts: counts
    try:
        stated = json.loads(text)
        offsets = np.array([float(stated[f"offset{axis}_{info.rate_hz}"]) for axis in "XYZ"])
        pairs = [[f"sensitivity{min(a, b)}{max(a, b)}_{info.rate_hz}" for a in "XYZ"] for b in "XYZ"]
        counts_per_g = np.array([[float(stated[name]) / 100 for name in row] for row in pairs])
        across = 250 * (1 - np.eye(3))  # a sensitivity across two axes is stated as its distance from this
        if stated["calibrationMethod"] == 2 and (counts_per_g + across >= 1).all():
            gains = info.counts_per_g * (1 / (counts_per_g + across) - across / 250**2)
            return lambda counts: (counts - offsets) @ gains
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        pass
    file.notes.say(f"{side.path.parent} is not calibrated. ActiLife's raw CSV of it may be more exact.")
    return lambda counts: counts


def _continuous(
    source: SourceFile, info: _Info, notes: Notes, progress: OnProgress
) -> Iterator[tuple[Doubles, NDArray[np.int16]]]:
    done = 0
    for content in source.read(_READ_BYTES):
        progress(len(content))
        counts = _unpacked(content, _PACKED_YXZ)
        yield 1000 * (info.start_s + np.arange(done, done + len(counts)) / info.rate_hz), counts
        done += len(counts)


def _logged(
    source: SourceFile, info: _Info, notes: Notes, progress: OnProgress
) -> Iterator[tuple[Doubles, NDArray[np.int16]]]:
    seconds = _seconds(source, info, notes, progress)
    while batch := list(islice(seconds, _SAMPLES_AT_ONCE // info.rate_hz)):
        starts_s, parts = zip(*batch, strict=True)
        sizes = np.array([len(part) // 6 for part in parts])
        within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        t_ms = np.repeat(1000.0 * np.array(starts_s), sizes) + within * (1000 / info.rate_hz)
        yield t_ms, np.frombuffer(b"".join(parts), "<i2").reshape(-1, 3)


def _seconds(
    source: SourceFile, info: _Info, notes: Notes, progress: OnProgress
) -> Iterator[tuple[int, bytes]]:
    """Yield each second's samples, as 16-bit x, y and z. In idle sleep the last holds, as in ActiLife."""
    last_s, last_sample, is_asleep = 0, b"", False
    for kind, second, payload in chain(_records(source, notes, progress), [(_EVENT, info.end_s, _WAKES)]):
        is_activity = kind in (_PACKED_YXZ, _WIDE_XYZ, _PACKED_XYZ)
        if is_asleep and last_sample and (is_activity or (kind, payload) == (_EVENT, _WAKES)):
            slept = range(last_s + 1, min(second, last_s + _LONGEST_FILL_S))
            notes.count(
                f"{source.path.parent}: seconds of idle sleep that were filled with the last sample",
                len(slept),
            )
            yield from zip(slept, repeat(last_sample * info.rate_hz), strict=False)
            last_s, is_asleep = max(last_s, slept.stop - 1), False
            last_sample = last_sample if second <= slept.stop else b""
        if (kind, payload) == (_EVENT, _FALLS_ASLEEP):
            is_asleep = True
        elif kind == _IMU:
            notes.leave_out("as records that cannot be read", f"the IMU of {source.path.parent}")
        elif is_activity and len(payload) > 1:  # a single byte marks a connection by USB
            samples = payload if kind == _WIDE_XYZ else _unpacked(payload, kind).astype("<i2").tobytes()
            if len(samples) % 6 or not 0 < len(samples) <= 6 * info.rate_hz or 1000 * second < EARLIEST_MS:
                notes.count(_damaged(source), 1)
            else:
                last_s, last_sample, is_asleep = second, samples[-6:], False
                yield second, samples


def _damaged(source: SourceFile) -> str:
    return f"{source.path.parent}: damaged records that were skipped"


def _records(source: SourceFile, notes: Notes, progress: OnProgress) -> Iterator[tuple[int, int, bytes]]:
    """Yield each record. After damage, the next is the first with a good checksum and a record after it."""
    rest, is_lost = b"", False
    for block in chain(_until_damaged(source, notes), [b""]):
        progress(len(block))
        content, at = rest + block, 0
        checks = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(content, np.uint8)).tobytes()
        # Until the file ends, leave room for the longest record.
        while at < len(content) - (_RECORD.size + 0x10001 if block else 0):
            mark, kind, second, size = (
                _RECORD.unpack_from(content, at) if at + 8 <= len(content) else (0, 0, 0, 0)
            )
            end = at + _RECORD.size + size + 1
            is_whole = mark == _MARK and end <= len(content) and checks[at] ^ checks[end] == 0xFF
            if is_whole and (not is_lost or content[end : end + 1] in (b"", b"\0", b"\x1e")):
                yield kind, second, content[at + _RECORD.size : end - 1]
                at, is_lost = end, False
                continue
            following = found if (found := content.find(_MARK, at + 1)) > 0 else len(content)
            if not is_lost and content[at:following].strip(b"\0\xff"):  # or else it is padding
                notes.count(_damaged(source), 1)
                is_lost = True
            at = following
        rest = content[at:]


def _until_damaged(source: SourceFile, notes: Notes) -> Iterator[bytes]:
    """Yield the bytes as far as they unpack. The zip's checksum fails only at the end, so reads are small."""
    parts: list[bytes] = []
    try:
        for part in source.read(1 << 12):
            parts.append(part)
            if len(parts) == 256:
                yield b"".join(parts)
                parts = []
    except BadInput:
        notes.say(f"{source.path.parent} is damaged. It was read as far as it could be unpacked.")
    if parts:
        yield b"".join(parts)


def _unpacked(content: bytes, kind: int) -> NDArray[np.int16]:
    """Unpack numbers of 12 bits, highest first, into the order x, y, z."""
    count = len(content) * 2 // 9 * 3
    triples = np.frombuffer(content + b"\0\0", np.uint8, (count + 1) // 2 * 3).reshape(-1, 3).astype(np.int16)
    pairs = (
        np.column_stack([triples[:, 0] << 8 | triples[:, 1], triples[:, 1] << 12 | triples[:, 2] << 4]) >> 4
    )
    counts: NDArray[np.int16] = pairs.ravel()[:count].reshape(-1, 3)
    return counts[:, [1, 0, 2]] if kind == _PACKED_YXZ else counts
