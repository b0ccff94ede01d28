"""Turns Sensor Logger's JSON export, one list of flat readings, into the CSV files of its other export."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgspec

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.text import decoded_blocks

_BLOCK_BYTES = 1 << 20
_LONGEST_READING = 8 << 20  # in characters; one may hold a picture
_MOST_SENSORS = 200
_TIMES = ("time", "seconds_elapsed")
_AXES = ("accelerometer", "gravity", "totalacceleration", "gyroscope")
# Nothing else is written out, so no location and no name ever reaches the disk.
_FIELDS = {
    **{name + suffix: (*_TIMES, *"zyx") for name in _AXES for suffix in ("", "uncalibrated")},
    "orientation": (*_TIMES, "yaw", "pitch", "roll"),
    "wristmotion": (
        *_TIMES,
        *(p + axis for p in ("rotationRate", "gravity", "acceleration") for axis in "XYZ"),
    ),
    "metadata": ("recording epoch time", "recording timezone"),
}
_decode = msgspec.json.Decoder(list[dict[str, Any]]).decode


def matches(head: bytes) -> bool:
    text = head.translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return bool(re.match(rb"\s*\[\s*\{", text)) and b'"sensor"' in text


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile]:
    paths: dict[str, Path | None] = {}
    writers: dict[str, tuple[Any, tuple[str, ...]]] = {}
    with ExitStack() as stack:
        for reading in _readings(source):
            name = str(reading.get("sensor"))[:60]
            if name not in paths:
                if len(paths) == _MOST_SENSORS:
                    raise source.fault(f"This names more sensors than the limit of {_MOST_SENSORS}.")
                paths[name] = None
                if fields := _FIELDS.get(name.lower().replace(" ", "")):
                    paths[name], file = stack.enter_context(unpacking.scratch())
                    text = stack.enter_context(io.TextIOWrapper(file, "utf-8", "replace", newline=""))
                    writer = csv.writer(text, lineterminator="\n")
                    writer.writerow(fields)
                    writers[name] = writer, fields
            if name in writers:
                writer, fields = writers[name]
                writer.writerow(map(reading.get, fields))
    tables = [(source.path / f"{name.replace('/', ' ')}.csv", place) for name, place in paths.items()]
    return [
        SourceFile.stored_at(place, path) if place else SourceFile(path, 0, io.BytesIO)
        for path, place in tables
    ]


def _readings(source: SourceFile) -> Iterator[dict[str, Any]]:
    """Yield the readings, a block at a time. A brace inside a string only makes a block wait for the next."""
    rest, opening = "", ""
    for block in decoded_blocks(source, _BLOCK_BYTES):
        rest += block
        end = len(rest)
        for _ in range(3):
            if (end := rest.rfind("}", 0, end)) < 0:
                break
            try:
                readings = _decode(f"{opening}{rest[: end + 1]}]")
            except (msgspec.DecodeError, RecursionError):
                continue
            yield from readings[bool(opening) :]
            rest, opening = rest[end + 1 :], "[{}"
            break
        if len(rest) > _LONGEST_READING:
            break
    if rest.strip() != "]":
        raise source.fault("This JSON is damaged or cut short. Export or copy it again.")
