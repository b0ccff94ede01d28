"""Opens one person's files as a recording, which gives batches of streams. Callers start here."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo

import numpy as np

from gaitstream.clock import DAY_MS, now_ms
from gaitstream.files import time_anchoring
from gaitstream.files.acceleration import UNIT_DOUBTS, Blocks, read_with_gravity, unit_doubt
from gaitstream.files.body_locations import CHOICES, device_in, device_named, words
from gaitstream.files.containers import find_sources
from gaitstream.files.contents import Contents, OnProgress, Unusable
from gaitstream.files.formats import read_file
from gaitstream.files.notes import Notes
from gaitstream.files.options import Options
from gaitstream.files.samples import WITH_GRAVITY, Samples, read_samples
from gaitstream.files.sensor_choice import choose_sensors
from gaitstream.files.slow_stretches import SlowStretches
from gaitstream.files.source_file import BadFile, SourceFile
from gaitstream.files.tables.head import Head
from gaitstream.samples import batch_checks
from gaitstream.samples.errors import BadInput
from gaitstream.samples.overlaps import FileOverlaps
from gaitstream.samples.streams import RawStream, Stream, check_streams
from gaitstream_models.devices import DEVICES, KIND_OF
from gaitstream_models.estimates import Problem

Input = Path | SourceFile  # a path on disk, or a table in memory

_FOR_FILES: dict[int, str] = {
    **dict.fromkeys(UNIT_DOUBTS, ""),  # a note has said it already, with the flag that mends it
    Problem.TOO_FEW_SAMPLES: "",  # and this, with the rate and the length of time
    batch_checks.GYRO_DEAD: "",  # the day's own warning says it
    batch_checks.GYRO_UNIT: "the gyroscope does not fit its unit, so it is left out. Give --gyro-unit.",
    Problem.UNRELIABLE_TIMES: "the true times of some samples cannot be recovered, so they give no speed.",
}


@dataclass(frozen=True, slots=True)
class Recording:
    """Files whose headers have been understood.

    `zone` is the user's or else the files' own. Where the files have no dates and the user gave no start,
    `is_dated` is false and the files' own time is the streams' time less `undated_zero_ms`.
    `notes` grows as batches are read.
    """

    folders: Sequence[Sequence[Contents]]
    zone: ZoneInfo | None
    is_dated: bool
    undated_zero_ms: float
    notes: Notes

    @property
    def size_bytes(self) -> int:
        return sum(file.source.size_bytes for files in self.folders for file in files)

    def batches(self, progress: OnProgress = lambda _: None) -> Iterator[list[RawStream]]:
        """Read every sample, in batches within the API's limits. `progress` is told of the bytes read."""
        notes = self.notes
        notes.restart_counts()

        def read(file: Contents) -> Blocks:
            is_begun = False
            try:
                for block in read_samples(file, self.zone, self.undated_zero_ms, notes, progress):
                    is_begun = True
                    yield block
            except BadFile as fault:
                notes.reject(fault, "the rest of" if is_begun else "")

        overlaps, has_acceleration = FileOverlaps[SourceFile](), False
        slow: dict[str, SlowStretches] = {device: SlowStretches(device) for device in DEVICES}
        for files in self.folders:
            for file, block in read_with_gravity(files, read, notes):
                for samples in block:
                    if samples.kind == "acc":
                        has_acceleration = True
                        slow[samples.device].add(samples.t_ms)
                        if doubt := unit_doubt(file, samples):
                            notes.say(f"{file.source.path}: {doubt}")
                        other = overlaps.conflict(file.source, samples.device, samples.t_ms, samples.values)
                        if other:
                            raise file.source.fault(_overlap_message(file.source, other, samples.device))
                yield from _by_day(file.source, block)
        source = next(file.source for files in self.folders for file in files)
        if not has_acceleration:
            blank = source.fault("No row has a whole acceleration. Check that x, y and z all hold numbers.")
            raise notes.refusal() or blank
        for sentence in filter(None, (each.sentence() for each in slow.values())):
            if not any(each.has_fast for each in slow.values()):
                raise source.fault(f"{sentence} Record faster or, if the unit is wrong, give --time-unit.")
            notes.say(f"{sentence} That time gives no speed.")

    def checked_batches(self, progress: OnProgress = lambda _: None) -> Iterator[list[Stream]]:
        """The batches after the checks and the rounding that the API gives them."""
        return (check_streams(batch, now_ms()) for batch in self.batches(progress))

    def notes_with(self, warnings: Iterable[str]) -> list[str]:
        """The notes, and then the service's warnings, reworded or dropped where they speak to a collector."""
        reworded = {
            batch_checks.warning(device, problem): words and f"{device}: {words}"
            for device in DEVICES
            for problem, words in _FOR_FILES.items()
        }
        return [*self.notes.sentences(), *filter(None, (reworded.get(each, each) for each in warnings))]


@contextmanager
def open_recording(paths: Sequence[Input], options: Options) -> Iterator[Recording]:
    """Find the format of every file.

    A faulty file, column or row is left out and named in the notes. Here and while reading, `BadInput` is
    raised only if nothing is usable, or for a doubt about the whole recording that the user must settle.
    """
    options.check()
    notes = Notes()
    with ExitStack() as stack:
        files = _open_files(paths, options, notes, stack)
        zone = time_anchoring.find_zone(files, options)
        files = [time_anchoring.dated_by_header(file, zone, options) for file in files]
        by_folder: dict[PurePosixPath, list[Contents]] = {}
        for file in time_anchoring.on_one_clock(files, options, notes):
            by_folder.setdefault(file.source.path.parent, []).append(file)

        def peek(file: Contents) -> Blocks:
            zero_ms = time_anchoring.UNDATED_START_MS - file.timing.first_ms
            with suppress(BadFile):  # it is met again, and noted, when the file is read
                yield from read_samples(file, zone, zero_ms, Notes(), lambda _: None)

        folders = [choose_sensors(folder, peek, notes) for folder in by_folder.values()]
        files = [file for folder in folders for file in folder]
        _check_sensors(paths, files, notes)
        yield Recording(folders, zone, *time_anchoring.anchor(files, zone, options), notes)


def _open_files(paths: Sequence[Input], options: Options, notes: Notes, stack: ExitStack) -> list[Contents]:
    given: dict[PurePosixPath, tuple[SourceFile, str | None]] = {}
    known: dict[str, SourceFile] = {}
    for path, device in zip(paths, _devices(paths, options.devices), strict=True):
        sources, beside = (
            find_sources(path, options.max_unpacked_gb, stack, notes)
            if isinstance(path, Path)
            else ([path], [])
        )
        given |= {source.path: (source, device) for source in sources if source.path not in given}
        known |= {str(source.path).lower(): source for source in (*sources, *beside)}
    consulted: set[PurePosixPath] = set()

    def beside_it(source: SourceFile, name: str) -> SourceFile | None:
        if found := known.get(str(source.path.parent / name).lower()):
            consulted.add(found.path)
        return found

    files, unusable = [], []
    for source, device in given.values():
        earlier_faults = len(notes.faults)
        try:
            contents = read_file(Head(source, partial(beside_it, source), options, notes))
            files.append(_with_devices(contents, device, notes))
        except Unusable as error:
            if len(notes.faults) == earlier_faults:  # or else its columns' faults have said why
                unusable.append((source, error))
        except BadInput as fault:
            notes.reject(fault)
    for source, why in unusable:
        if source.path in consulted:
            continue
        if why.message and (source.is_named or len(given) == 1):
            notes.reject(source.fault(why.message))
        else:
            notes.leave_out(why.reason, source.path)
    return files


def _devices(paths: Sequence[Input], given: Sequence[str]) -> Sequence[str | None]:
    devices = [device_named(name) for name in given]
    if None in devices:
        unknown = given[devices.index(None)][:40]
        raise BadInput("--device", f"{unknown!r} is not a device. Give one of {', '.join(DEVICES)}.")
    if len(devices) <= 1:
        return [devices[0] if devices else None] * len(paths)
    if len(devices) != len(paths):
        raise BadInput("--device", "Give it once for all files, or once for each file in their order.")
    return devices


def _with_devices(file: Contents, given: str | None, notes: Notes) -> Contents:
    """Give each sensor a device: its own, or the user's, the header's, the file name's or the usual one."""
    source = file.source
    if all(sensor.device for sensor in file.sensors):
        if given and all(sensor.device != given for sensor in file.sensors):
            notes.say(f"{source.path} names its own devices, so --device {given} does not apply to it.")
        return file
    named = device_in(words(source.stem))
    if named == "trunk" and file.usual_device and not file.is_guess:
        named = None  # an app's phone is a phone, wherever it was carried
    device = given or file.worn_on or named or file.usual_device
    if device is None:
        raise source.fault(f"Nothing in it says where the device was worn. Give --device {CHOICES}.")
    if not (given or file.worn_on or named) and file.is_guess:
        notes.say(f"{source.path} names no device and was read as a {device}; if not, give --device.")
    return replace(file, sensors=[replace(sensor, device=sensor.device or device) for sensor in file.sensors])


def _check_sensors(paths: Sequence[Input], files: Sequence[Contents], notes: Notes) -> None:
    sensors = [sensor for file in files for sensor in file.sensors]
    moving = {sensor.device for sensor in sensors if sensor.kind in (*WITH_GRAVITY, "linear")}
    if not moving:
        raise notes.refusal() or BadInput(
            ", ".join(str(each if isinstance(each, Path) else each.path) for each in paths),
            "There are no acceleration samples here. Give an export or a file that has the accelerometer's. "
            + " ".join(notes.sentences())[:500],
        )
    turning = {sensor.device for sensor in sensors if sensor.kind in ("gyro", "raw_gyro")}
    for device in DEVICES:
        if KIND_OF[device] == "shoe" and device in moving - turning:
            notes.say(
                f"No gyroscope was found for the {device}, so its speed is less sure. "
                "If there is one, name its columns gyro_x, gyro_y and gyro_z."
            )


def _overlap_message(source: SourceFile, other: SourceFile, device: str) -> str:
    if source == other:
        fix = "Save each recording as its own file."
        return f"The time starts again part-way, with other {device} samples. {fix}"
    return (
        f"This and {other.path} hold different {device} samples for the same times. "
        "Give separate recordings one at a time, or name each file's device with its own --device."
    )


def _by_day(source: SourceFile, block: Sequence[Samples]) -> Iterator[list[RawStream]]:
    """Split a block into batches, since one may span 24 hours at most."""
    streams = [
        RawStream(f"{source.path}: {each.device} {each.kind}", each.device, each.kind, each.t_ms, each.values)
        for each in block
    ]
    if not block or max(s.t_ms.max() for s in block) - min(s.t_ms.min() for s in block) < DAY_MS - 1000:
        yield streams
        return
    days = [stream.t_ms // DAY_MS for stream in streams]
    for day in np.unique(np.concatenate(days)).tolist():
        parts = [(stream, its_days == day) for stream, its_days in zip(streams, days, strict=True)]
        yield [replace(s, t_ms=s.t_ms[rows], values=s.values[rows]) for s, rows in parts if rows.any()]
