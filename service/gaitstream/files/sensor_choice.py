"""Chooses among a device's sensors, where a folder holds several accelerations or gyroscopes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitstream.files import units
from gaitstream.files.acceleration import Reader, unit_mps2
from gaitstream.files.contents import Contents, Sensor
from gaitstream.files.notes import Notes
from gaitstream.files.samples import Samples
from gaitstream.samples.errors import BadInput
from gaitstream_models.arrays import Doubles

# Two accelerometers in one case differ by their noise and their limits. Those on two limbs differ more.
_LEAST_LIKENESS = 0.8


def choose_sensors(files: Sequence[Contents], read: Reader, notes: Notes) -> list[Contents]:
    """Drop what would count twice, and reject a device whose acceleration lacks gravity."""
    files = list(_with_one_of_each(files, read, notes))
    kinds: dict[str | None, set[str]] = {}
    for sensor in (sensor for file in files for sensor in file.sensors):
        kinds.setdefault(sensor.device, set()).add(sensor.kind)
    chosen = []
    for file in files:
        sensors = []
        for sensor in file.sensors:
            held = kinds[sensor.device]
            wanted = _wanted(held)
            if sensor.kind == "linear" and not wanted & {"acc", "total", "linear", "raw"}:
                cause = "This acceleration has gravity removed, and walking speed needs it."
                notes.reject(file.source.fault(f"{cause} {file.gravity_fix}"), f"the {sensor.device} in")
            elif sensor.kind in wanted:
                sensors.append(sensor)
            else:
                name = f"{sensor.name} of {file.source.path}" if len(file.sensors) > 1 else file.source.path
                notes.leave_out(f"in favour of {_words(sensor.kind, wanted)}", name)
        if sensors:
            chosen.append(replace(file, sensors=sensors))
    return chosen


def _with_one_of_each(files: Sequence[Contents], read: Reader, notes: Notes) -> Iterator[Contents]:
    for file in files:
        try:
            yield _one_of_each(_mark_linear(file, read), read, notes)
        except BadInput as fault:
            notes.reject(fault)


def _wanted(held: set[str]) -> set[str]:
    choices = [held & {"acc", "total"}, {"linear", "gravity"}, {"raw"}]
    acceleration = next((kinds for kinds in choices if kinds and kinds <= held), set())
    return acceleration | {"gyro" if "gyro" in held else "raw_gyro", "orientation", "pressure"}


def _words(kind: str, wanted: set[str]) -> str:
    if kind == "raw_gyro":
        return "the calibrated gyroscope"
    if not wanted & {"acc", "total", "linear", "raw"}:
        return "an acceleration, which is missing"
    if "raw" in wanted:
        return "the uncalibrated acceleration, which has gravity"
    return "the sum of acceleration and gravity" if "linear" in wanted else "an acceleration with gravity"


def _mark_linear(file: Contents, read: Reader) -> Contents:
    """Relabel as linear any acceleration that stands beside gravity columns and has no gravity itself."""
    with_gravity = {sensor.device for sensor in file.sensors if sensor.kind == "gravity"}
    doubtful = [sensor for sensor in file.sensors if sensor.kind == "acc" and sensor.device in with_gravity]
    if not doubtful:
        return file
    as_written = [replace(each, scales=each.scales or (1.0,)) for each in file.sensors]
    first = next(read(replace(file, sensors=as_written)), [])

    def is_linear(sensor: Sensor) -> bool:
        acc = next((each for each in first if each.key == sensor.key), None)
        gravity = next(
            (each for each in first if (each.device, each.kind) == (sensor.device, "gravity")), None
        )
        return bool(acc and gravity and not _has_gravity(acc, gravity))

    sensors = [replace(s, kind="linear") if s in doubtful and is_linear(s) else s for s in file.sensors]
    return replace(file, sensors=sensors)


def _has_gravity(acc: Samples, gravity: Samples) -> bool:
    """Whether it includes gravity. Motion averages to nothing vertically, so all or none remains."""
    _, ours, theirs = np.intersect1d(acc.t_ms, gravity.t_ms, return_indices=True)
    if not len(ours):
        return units.holds_gravity(acc.values * unit_mps2(gravity.values))
    vertical = gravity.values[theirs]
    return bool(abs(np.sum(acc.values[ours] * vertical)) > np.sum(vertical**2) / 2)


def _one_of_each(file: Contents, read: Reader, notes: Notes) -> Contents:
    alternatives: dict[tuple[str | None, str], list[Sensor]] = {}
    for sensor in file.sensors:
        alternatives.setdefault((sensor.device, "acc" if sensor.kind == "total" else sensor.kind), []).append(
            sensor
        )
    kept = []
    for (device, kind), sensors in alternatives.items():
        best = sensors[0] if len(sensors) == 1 else _widest(file, sensors, read) if kind == "acc" else None
        if best is None:
            fault = file.source.fault(
                f"This has more than one {device} sensor of a kind: "
                f"{' and '.join(s.name for s in sensors[:2])}. "
                "Name each one's device in its columns, such as left_shoe_acc_x, or delete the others."
            )
            notes.reject(fault, "some columns of")
            continue
        reason = f"in favour of {best.name}, with gravity and the widest range"
        notes.leave_out(reason, *(sensor.name for sensor in sensors if sensor is not best))
        kept.append(best)
    return replace(file, sensors=kept)


def _widest(file: Contents, sensors: Sequence[Sensor], read: Reader) -> Sensor | None:
    """The accelerometer with the widest range, stated or seen. None if they are not one device's."""
    is_stated = len({sensor.range_g for sensor in sensors}) > 1
    peaks: dict[int, float] = {}
    most_moving: list[Doubles] = []
    for block in read(replace(file, sensors=sensors)):
        with_gravity = [samples for samples in block if units.holds_gravity(samples.values)]
        for samples in with_gravity:
            peaks[samples.key] = max(peaks.get(samples.key, 0.0), float(np.abs(samples.values).max()))
        lengths = [
            np.interp(with_gravity[0].t_ms, each.t_ms, np.linalg.norm(each.values, axis=1))
            for each in with_gravity
        ]
        if len(lengths) > 1 and _spread(lengths) > _spread(most_moving):
            most_moving = lengths
        if is_stated:
            break
    if not is_stated and _spread(most_moving) > 0.5:
        with np.errstate(invalid="ignore", divide="ignore"):
            if not np.corrcoef(most_moving).min() >= _LEAST_LIKENESS:
                return None
    return max(sensors, key=lambda sensor: (sensor.key in peaks, sensor.range_g, peaks.get(sensor.key, 0.0)))


def _spread(lengths: Sequence[Doubles]) -> float:
    return max((float(each.std()) for each in lengths), default=0.0)
