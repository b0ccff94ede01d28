"""One acceleration with gravity for each device, from the up to three kinds that an export holds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from tempfile import TemporaryFile

import numpy as np

from gaitstream.files.columns import words
from gaitstream.files.samples import SampleFile, Samples
from gaitstream.files.sensors import Sensor, holds_gravity
from gaitstream.samples.errors import BadInput
from gaitstream.samples.gravity import LONGEST_IN_G, REACH_MS, STANDARD_GRAVITY_MPS2, Array, add_gravity
from gaitstream_models.estimates import Problem
from gaitstream_models.signal.plausibility import acceleration_problem

Blocks = Iterator[list[Samples]]
Reader = Callable[[SampleFile], Blocks]

_PHYPHOX_FIX = 'In phyphox, record "Acceleration with g" instead of "Acceleration (without g)".'
UNIT_DOUBTS = {
    Problem.LOOKS_LIKE_G: "looks like g, so it gives no speed. If it is, give --acc-unit g.",
    Problem.NO_GRAVITY: f"seems to have gravity removed, so it gives no speed. {_PHYPHOX_FIX}",
    Problem.IMPLAUSIBLE: "is far larger than gravity, so it gives no speed. Give its unit with --acc-unit.",
}
# A block can end in a few samples, which may be one jolt.
_FEWEST_TO_JUDGE = 50


def read_with_gravity(
    files: Sequence[SampleFile], read: Reader, warn: Callable[[str], None]
) -> Iterator[tuple[SampleFile, list[Samples]]]:
    """Read the files of one folder, yielding only sensors that the API knows."""
    for file in files:
        if _is_gravity_alone(file):
            continue
        gravity_file = _gravity_file(file, files)
        blocks = _add_other_file(read(file), read(gravity_file), warn) if gravity_file else read(file)
        for block in blocks:
            yield file, _add_own_columns(block)


def choose_sensors(files: Sequence[SampleFile], read: Reader) -> list[SampleFile]:
    """Drop what would count twice, and refuse a device whose acceleration lacks gravity."""
    files = [_mark_linear(file, read) for file in files]
    kinds = {(sensor.device, sensor.kind) for file in files for sensor in file.sensors}
    chosen = []
    for file in files:
        sensors = []
        for sensor in file.sensors:
            has_total = (sensor.device, "total") in kinds or (sensor.device, "acc") in kinds
            if sensor.kind == "linear" and not has_total and (sensor.device, "gravity") not in kinds:
                raise _no_gravity(file)
            is_needed = not has_total and (sensor.device, "linear") in kinds
            if sensor.kind not in ("linear", "gravity") or is_needed:
                sensors.append(sensor)
        if sensors:
            chosen.append(replace(file, sensors=sensors))
    return chosen


def unit_doubt(acc: Samples) -> str | None:
    """Why the models will pass these samples over, and what someone with a file can do about it."""
    if len(acc.values) < _FEWEST_TO_JUDGE:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        doubt = UNIT_DOUBTS.get(acceleration_problem(acc.values.astype(np.float32)))
    return doubt and f"{acc.device} acceleration {doubt}"


def _is_gravity_alone(file: SampleFile) -> bool:
    return all(sensor.kind == "gravity" for sensor in file.sensors)


def _mark_linear(file: SampleFile, read: Reader) -> SampleFile:
    """Sensor Logger, and tables with gravity columns, call it acceleration though it has no gravity."""
    from_sensor_logger = "seconds elapsed" in map(words, file.table.names)
    is_accelerometer = from_sensor_logger and "accelerometer" in words(file.table.source.path.stem)
    with_gravity = {sensor.device for sensor in file.sensors if sensor.kind == "gravity"}
    doubtful = [s for s in file.sensors if s.kind == "acc" and (is_accelerometer or s.device in with_gravity)]
    if not doubtful:
        return file
    as_written = [replace(each, scales=each.scales or (1.0,) * len(each.columns)) for each in file.sensors]
    first = {(each.device, each.kind): each for each in next(read(replace(file, sensors=as_written)), [])}

    def is_linear(sensor: Sensor) -> bool:
        acc, gravity = first.get((sensor.device, "acc")), first.get((sensor.device, "gravity"))
        if acc and gravity:
            return from_sensor_logger or not _follows(acc, gravity)
        return bool(is_accelerometer and acc and (file.export or not holds_gravity(acc.values)))

    sensors = [replace(s, kind="linear") if s in doubtful and is_linear(s) else s for s in file.sensors]
    return replace(file, sensors=sensors)


def _follows(acc: Samples, gravity: Samples) -> bool:
    """Motion averages to nothing along the vertical, so what remains there is all of gravity or none."""
    _, ours, theirs = np.intersect1d(acc.t_ms, gravity.t_ms, return_indices=True)
    if not len(ours):
        return holds_gravity(acc.values * _unit_mps2(gravity.values))
    vertical = gravity.values[theirs]
    return bool(abs(np.sum(acc.values[ours] * vertical)) > np.sum(vertical**2) / 2)


def _no_gravity(file: SampleFile) -> BadInput:
    if "seconds elapsed" in map(words, file.table.names):
        fix = (
            "Give the whole Sensor Logger export, with its Gravity.csv or TotalAcceleration.csv. "
            "If it has neither, record again with Gravity turned on."
        )
    else:
        fix = _PHYPHOX_FIX
    return file.table.source.fault(
        f"This acceleration has gravity removed, and walking speed needs it. {fix}"
    )


def _unit_mps2(gravity: Array) -> float:
    """The two parts share a unit, and gravity's length tells which."""
    return STANDARD_GRAVITY_MPS2 if np.median(np.linalg.norm(gravity, axis=1)) < LONGEST_IN_G else 1.0


def _gravity_file(file: SampleFile, files: Sequence[SampleFile]) -> SampleFile | None:
    lacking = {sensor.device for sensor in file.sensors if sensor.kind == "linear"}
    lacking -= {sensor.device for sensor in file.sensors if sensor.kind == "gravity"}
    found = [
        other for other in files if any(s.kind == "gravity" and s.device in lacking for s in other.sensors)
    ]
    if len(found) > 1 or len(lacking) > 1:
        raise file.table.source.fault(
            "It is not clear whose gravity is whose. Put each recording in its own folder."
        )
    return found[0] if found else None


def _add_own_columns(block: list[Samples]) -> list[Samples]:
    gravities = {samples.device: samples for samples in block if samples.kind == "gravity"}
    summed = []
    for samples in block:
        if samples.kind == "linear" and (gravity := gravities.get(samples.device)):
            t_ms, values = add_gravity(samples.t_ms, samples.values, gravity.t_ms, gravity.values)
            summed.append(Samples(samples.device, "acc", t_ms, values * _unit_mps2(gravity.values)))
        elif samples.kind not in ("linear", "gravity"):
            summed.append(replace(samples, kind="acc") if samples.kind == "total" else samples)
    return [samples for samples in summed if len(samples.t_ms)]


def _add_other_file(
    blocks: Blocks, gravity_blocks: Iterable[list[Samples]], warn: Callable[[str], None]
) -> Blocks:
    """Gravity waits in a temporary file, so that memory is bounded and neither file's order matters."""
    with TemporaryFile() as spill:
        spans = []
        for gravity in (each for block in gravity_blocks for each in block if each.kind == "gravity"):
            spans.append((gravity.device, gravity.t_ms.min(), gravity.t_ms.max(), spill.tell()))
            np.save(spill, np.column_stack([gravity.t_ms, gravity.values]))
        for block in blocks:
            for linear in [samples for samples in block if samples.kind == "linear"]:
                near = []
                for device, first_ms, last_ms, offset in spans:
                    meets = (
                        first_ms - REACH_MS <= linear.t_ms.max() and linear.t_ms.min() <= last_ms + REACH_MS
                    )
                    if device == linear.device and meets:
                        spill.seek(offset)
                        near.append(np.load(spill))
                if near:
                    rows = np.concatenate(near)
                    block.append(Samples(linear.device, "gravity", rows[:, 0], rows[:, 1:]))
                else:
                    warn(
                        f"Some {linear.device} acceleration has no gravity recorded with it and was left out."
                    )
            yield block
