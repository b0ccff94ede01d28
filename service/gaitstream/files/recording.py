"""The face of this package: paths in, batches of streams out."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo

import numpy as np

from gaitstream.files import dates
from gaitstream.files.acceleration import choose_sensors, read_with_gravity, unit_doubt
from gaitstream.files.clock import find_clock
from gaitstream.files.columns import is_header, kind_in, read_header, words
from gaitstream.files.export import Export, is_side_file, read_export
from gaitstream.files.numerals import is_numeral
from gaitstream.files.options import Options
from gaitstream.files.overlaps import Overlaps
from gaitstream.files.samples import SampleFile, Samples, read_samples
from gaitstream.files.sensors import find_sensors, is_phyphox, is_sensor_logger
from gaitstream.files.sources import Source, find_sources
from gaitstream.files.table import open_table
from gaitstream.samples.errors import BadInput
from gaitstream.samples.streams import RawStream
from gaitstream_models.devices import DEVICES
from gaitstream_models.windows import WINDOW_MS

# Undated samples are placed from this midnight (2020-01-01 UTC) on, only because the pipeline needs dates.
_UNDATED_START_MS = 1_577_836_800_000
_NO_HEADER = (
    "No header row names a time column and x, y and z columns. "
    "Start the file with a row such as time,x,y,z or time,phone_acc_x,phone_acc_y,phone_acc_z."
)


@dataclass(frozen=True, slots=True)
class Recording:
    """Files whose headers have been understood.

    `zone` is the user's or else the files' own. Where the files have no dates and the user gave no start,
    `is_dated` is false and the files' own time is the streams' time less `undated_zero_ms`.
    `warnings` grows as batches are read.
    """

    folders: Sequence[Sequence[SampleFile]]
    zone: ZoneInfo | None
    is_dated: bool
    undated_zero_ms: float
    warnings: list[str]

    @property
    def size_bytes(self) -> int:
        return sum(file.table.source.size_bytes for files in self.folders for file in files)

    def batches(self, advance: Callable[[int], None] = lambda _: None) -> Iterator[list[RawStream]]:
        """Read every sample, in batches within the API's limits. `advance` is told of the bytes read."""
        warn = partial(_warn, self.warnings)
        read = partial(
            read_samples, zone=self.zone, undated_zero_ms=self.undated_zero_ms, warn=warn, advance=advance
        )
        overlaps, has_acceleration = Overlaps(), False
        for files in self.folders:
            for file, block in read_with_gravity(files, read, warn):
                for samples in block:
                    if samples.kind == "acc":
                        has_acceleration = True
                        if doubt := unit_doubt(samples):
                            warn(f"{file.table.source.path}: {doubt}")
                        overlaps.check(file.table.source, samples.device, samples.t_ms, samples.values)
                yield from _by_day(file.table.source, block)
        if not has_acceleration:
            source = next(file.table.source for files in self.folders for file in files)
            raise source.fault("No row has a whole acceleration. Check that x, y and z all hold numbers.")


@contextmanager
def open_recording(paths: Sequence[Path], options: Options) -> Iterator[Recording]:
    """Find the format of every file. Here and while reading, any fault in them raises `BadInput`."""
    warnings: list[str] = []
    with ExitStack() as stack:
        sources: dict[PurePosixPath, tuple[Source, str | None]] = {}
        for path, device in zip(paths, _devices(paths, options.devices), strict=True):
            for source in find_sources(path, options.max_unpacked_gb, stack):
                sources.setdefault(source.path, (source, device))
        folders = _folders(list(sources.values()), options, partial(_warn, warnings))
        files = [file for folder in folders for file in folder]
        zone = _zone(files, options)
        peek = partial(
            read_samples, zone=zone, undated_zero_ms=0.0, warn=lambda _: None, advance=lambda _: None
        )
        folders = [choose_sensors(folder, peek) for folder in folders]
        files = [file for folder in folders for file in folder]
        if not any(sensor.kind in ("acc", "total", "linear") for file in files for sensor in file.sensors):
            raise BadInput(
                ", ".join(map(str, paths)),
                "There are no acceleration samples here. "
                "Give an export or a CSV file that has the accelerometer's.",
            )
        yield Recording(folders, zone, *_placement(files, zone, options), warnings)


def _warn(warnings: list[str], warning: str) -> None:
    if warning not in warnings:
        warnings.append(warning)


def _devices(paths: Sequence[Path], given: Sequence[str]) -> Sequence[str | None]:
    devices = [device.strip().lower().replace("-", "_").replace(" ", "_") for device in given]
    if unknown := [device for device in devices if device not in DEVICES]:
        raise BadInput("--device", f"{unknown[0]!r} is not a device. Give one of {', '.join(DEVICES)}.")
    if len(devices) <= 1:
        return [devices[0] if devices else None] * len(paths)
    if len(devices) != len(paths):
        raise BadInput("--device", "Give it once for all files, or once for each file in their order.")
    return devices


def _folders(
    sources: Sequence[tuple[Source, str | None]], options: Options, warn: Callable[[str], None]
) -> list[list[SampleFile]]:
    exports = {}
    for source, _ in sources:
        if is_side_file(source) and (export := read_export(source)):
            folder = source.path.parent
            exports[folder.parent if folder.name.lower() == "meta" else folder] = export
    folders: dict[PurePosixPath, list[SampleFile]] = {}
    for source, device in sources:
        if source.is_named or not is_side_file(source):
            file = _sample_file(source, device, exports.get(source.path.parent), options, warn)
            if file:
                folders.setdefault(source.path.parent, []).append(file)
    return list(folders.values())


def _sample_file(
    source: Source, device: str | None, export: Export | None, options: Options, warn: Callable[[str], None]
) -> SampleFile | None:
    table = open_table(source, is_header)
    if table is None:
        if source.is_named and not is_side_file(source):
            raise source.fault(_NO_HEADER if source.size_bytes else "This file is empty.")
        if not export and source.size_bytes:
            warn(f"{source.path} has no header with a time and x, y and z, and was passed over.")
        return None
    units_row = table.head[0] if table.head and not any(map(is_numeral, table.head[0])) else ()
    header = read_header(table.names, units_row)
    if header.faults:
        is_motion = kind_in(words(source.path.stem)) in ("acc", "total", "gravity", "gyro")
        if export and not (source.is_named or header.groups or is_motion):
            return None
        raise source.fault(header.faults[0], table.header_line)
    if source.is_named and not (is_sensor_logger(table, header) or is_phyphox(table, header)):
        export = None
    sensors = find_sensors(table, header, device, export is not None, options, warn)
    if not sensors:
        return None
    if device and all(sensor.device != device for sensor in sensors):
        warn(f"{source.path} names its own devices, so --device {device} does not apply to it.")
    clock = find_clock(table, header, options)
    if clock is None:
        return None
    file = SampleFile(table, clock, sensors, export)
    if not file.is_dated and is_phyphox(table, header):
        warn(f"{source.path} comes without phyphox's meta/time.csv, so pauses in it cannot be seen.")
    return file


def _zone(files: Sequence[SampleFile], options: Options) -> ZoneInfo | None:
    if options.timezone is not None:
        return dates.find_zone(options.timezone)
    named = [zone for file in files if (zone := (file.export and file.export.zone) or file.clock.zone)]
    if named:
        return dates.find_zone(named[0])
    for file in files:
        if file.clock.kind == "wall":
            raise file.table.source.fault(
                "The times are local, with no UTC offset. Give their zone, such as --timezone Europe/Rome."
            )
    return None


def _placement(files: Sequence[SampleFile], zone: ZoneInfo | None, options: Options) -> tuple[bool, float]:
    undated = [file for file in files if not file.is_dated]
    if not undated:
        if options.start is not None:
            raise BadInput("--start", "These files have their own dates. Leave it out.")
        return True, 0.0
    first_ms = min(file.clock.first_ms for file in undated)
    if options.start is not None:
        return True, _start_ms(options.start, zone) - first_ms
    if len(undated) < len(files):
        raise undated[0].table.source.fault(
            "This has only elapsed time, and the other files have dates. "
            "Give its first sample's time with --start."
        )
    return False, _UNDATED_START_MS - math.floor(first_ms / WINDOW_MS) * WINDOW_MS


def _start_ms(start: str, zone: ZoneInfo | None) -> float:
    try:
        moment = dates.read_datetime(start)
    except ValueError:
        raise BadInput(
            "--start", f"{start[:40]!r} is not a date and time such as 2026-06-01T08:00."
        ) from None
    if not moment.tzinfo and not zone:
        raise BadInput("--start", "This is a local time. Add its UTC offset, or give --timezone.")
    return dates.since_epoch_ms(moment if moment.tzinfo else moment.replace(tzinfo=zone))


def _by_day(source: Source, block: Sequence[Samples]) -> Iterator[list[RawStream]]:
    """A batch may span 24 hours at most."""
    days = [samples.t_ms // dates.DAY_MS for samples in block]
    for day in sorted({day for each in days for day in np.unique(each).tolist()}):
        batch = []
        for samples, its_days in zip(block, days, strict=True):
            if (within := its_days == day).any():
                rows = slice(None) if within.all() else within
                field = f"{source.path}: {samples.device} {samples.kind}"
                batch.append(
                    RawStream(field, samples.device, samples.kind, samples.t_ms[rows], samples.values[rows])
                )
        yield batch
