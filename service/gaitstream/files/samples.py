"""Turns any format's chunks into samples: in Unix time, in the service's units, and checked."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import DAY_MS, now_ms
from gaitstream.files import dates, units
from gaitstream.files.contents import Contents, OnProgress, Sensor
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import BadFile
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.limits import EARLIEST_MS
from gaitstream_models.arrays import Doubles

# Any larger value is damage, and the service would refuse its batch. Pressure comes in any unit.
_LARGEST_PRESSURE, _LARGEST_MOTION = 1e30, 1e6
_ENOUGH_FOR_UNIT = 500  # samples
_IMPOSSIBLE = "with a time that is zero, before 2010 or in the future"
WITH_GRAVITY = ("acc", "total", "raw")


@dataclass(frozen=True, slots=True)
class Samples:
    device: str
    kind: str
    t_ms: Doubles
    values: Doubles
    key: int = -1


def read_samples(
    file: Contents, zone: ZoneInfo | None, undated_zero_ms: float, notes: Notes, progress: OnProgress
) -> Iterator[list[Samples]]:
    """Yield a file's samples. `zone` places local times, and `undated_zero_ms` those with no date."""
    sensors = {sensor.key: sensor for sensor in file.sensors}
    clocks = {key: _TimeConverter(file, zone, undated_zero_ms) for key in sensors}
    in_g: dict[int, bool] = {}
    has_samples = has_impossible = False
    for chunks in file.read(notes, progress):
        block = []
        for key, t_ms, values in chunks:
            if key not in sensors:
                continue
            sensor = sensors[key]
            t_ms, values = _whole_samples(file, sensor, t_ms, values, notes)
            if len(t_ms) and not (is_possible := clocks[key].is_possible(t_ms)).all():
                notes.count(f"{_name(file, sensor)} {_IMPOSSIBLE} that were left out", (~is_possible).sum())
                t_ms, values, has_impossible = t_ms[is_possible], values[is_possible], True
            if len(t_ms):
                t_ms, values = clocks[key].to_unix_ms(t_ms), _scaled(file, sensor, values, in_g, notes)
                order = slice(None, None, -1 if file.timing.is_descending else 1)
                block.append(Samples(sensor.device or "", sensor.kind, t_ms[order], values[order], key))
        if block:
            has_samples = True
            yield block
    if has_impossible and not has_samples:
        fix = "Set the device's clock." if file.timing.is_dated else "Check --start."
        raise file.source.fault(f"It has only samples {_IMPOSSIBLE}. {fix}", kind=BadFile)
    if not has_samples:
        what = "acceleration" if any(each.kind in WITH_GRAVITY for each in file.sensors) else "sample"
        cause = f"No row has a whole {what}. Check that x, y and z all hold numbers."
        raise file.source.fault(cause, kind=BadFile)
    if any(clock.is_unsure for clock in clocks.values()):
        notes.say(
            f"{file.source.path} has times in the hour that repeats when clocks go back; they were "
            "read as the first."
        )


class _TimeConverter:
    """Turns one sensor's times into Unix time, in the order of the file."""

    def __init__(self, file: Contents, zone: ZoneInfo | None, undated_zero_ms: float) -> None:
        self._file = file
        self._zone = zone
        self._wall_clock = dates.WallClock(zone, file.timing.is_descending) if zone else None
        self._run_on = _past_midnight(file.timing.first_ms)
        self._undated_zero_ms = undated_zero_ms
        self._logger_start_ms = file.timing.start_wall_ms or file.timing.first_ms

    @property
    def is_unsure(self) -> bool:
        return bool(self._wall_clock and self._wall_clock.is_unsure)

    def is_possible(self, t_ms: Doubles) -> NDArray[np.bool_]:
        """A mask of the times that may be true. Less than a day ahead is a wrong zone, and refused later."""
        zero_ms = self._zero_ms
        return (t_ms >= EARLIEST_MS - zero_ms) & (t_ms < now_ms() + DAY_MS - zero_ms)

    @property
    def _zero_ms(self) -> float:
        timing = self._file.timing
        if not timing.is_dated:
            return self._undated_zero_ms
        return 0.0 if timing.start_wall_ms is None else timing.start_wall_ms - timing.first_ms

    def to_unix_ms(self, t_ms: Doubles) -> Doubles:
        source, timing = self._file.source, self._file.timing
        t_ms = self._run_on(t_ms) if timing.kind == "time of day" else t_ms
        t_ms = t_ms + self._zero_ms if self._zero_ms else t_ms
        try:
            if timing.kind == "wall" and self._wall_clock:
                return self._wall_clock.to_unix_ms(t_ms)
            if timing.kind == "logger" and self._zone:
                if self._logger_start_ms < EARLIEST_MS:  # the first row's time was among those left out
                    self._logger_start_ms = float(t_ms.min())
                return t_ms - dates.offset_ms(self._logger_start_ms, self._zone)
        except (ValueError, OverflowError) as error:
            raise source.fault(str(error)) from None
        return t_ms


def _past_midnight(first_ms: float) -> Callable[[Doubles], Doubles]:
    """Make times of day run on across midnight."""
    last_ms = first_ms

    def run_on(t_ms: Doubles) -> Doubles:
        nonlocal last_ms
        days = np.rint(-np.diff(t_ms, prepend=last_ms) / DAY_MS).cumsum()
        unwrapped: Doubles = t_ms + days * DAY_MS
        last_ms = unwrapped[-1]
        return unwrapped

    return run_on


def _name(file: Contents, sensor: Sensor) -> str:
    return f"{file.source.path}: {sensor.device} samples"


def _whole_samples(
    file: Contents, sensor: Sensor, t_ms: Doubles, values: Doubles, notes: Notes
) -> tuple[Doubles, Doubles]:
    name = _name(file, sensor)
    if not len(t_ms):
        return t_ms, values
    largest = (
        _LARGEST_PRESSURE if sensor.kind == "pressure" else _LARGEST_MOTION / max(sensor.scales or (10.0,))
    )
    if np.isnan(t_ms.min()) or not abs(values.min()) <= largest >= abs(values.max()):  # or NaN
        if (is_huge := (np.abs(values) > largest).any(axis=1)).any():
            notes.count(f"{name} with a number far too large for a sensor that were left out", is_huge.sum())
            t_ms, values = t_ms[~is_huge], values[~is_huge]
        blank = np.isnan(values)
        if sensor.kind == "pressure" and not blank.all():
            cells_in_use = ~blank.all(axis=0)
            values, blank = values[:, cells_in_use], blank[:, cells_in_use]
        whole = ~blank.any(axis=1) & ~np.isnan(t_ms)
        is_anothers = blank.all(axis=1) & (len(file.sensors) > 1)  # sensors may take turns in a table
        notes.count(f"{name} with a blank axis or time that were left out", (~whole & ~is_anothers).sum())
        t_ms, values = t_ms[whole], values[whole]
    if sensor.kind in WITH_GRAVITY and not _has_own_gravity(file, sensor):
        asleep = (values[:, 0] == 0) & (values[:, 1] == 0) & (values[:, 2] == 0)
        if count := np.count_nonzero(asleep):
            notes.count(f"{name} of 0, 0, 0, as a sensor that is off writes, that were left out", count)
            return t_ms[~asleep], values[~asleep]
    return t_ms, values


def _has_own_gravity(file: Contents, sensor: Sensor) -> bool:
    return any(other.kind == "gravity" and other.device == sensor.device for other in file.sensors)


def _scaled(file: Contents, sensor: Sensor, values: Doubles, in_g: dict[int, bool], notes: Notes) -> Doubles:
    """Apply the stated unit. With none stated, gravity's length tells g from m/s²."""
    source = file.source
    if sensor.scales:
        return values * (sensor.scales[0] if len(set(sensor.scales)) == 1 else sensor.scales)
    if sensor.kind in ("gyro", "raw_gyro") and units.looks_like_degrees(values):
        raise source.fault(
            f"The {sensor.device} gyroscope turns too fast for rad/s. If it is in °/s, give "
            "--gyro-unit deg/s."
        )
    if sensor.kind in WITH_GRAVITY and not _has_own_gravity(file, sensor):
        if sensor.key not in in_g:
            in_g[sensor.key] = _is_in_g(file, sensor, values)
        if in_g[sensor.key]:
            notes.say(
                f"{source.path}: {sensor.device} acceleration is about 1 long, so it was read as g "
                "(--acc-unit)."
            )
            return values * STANDARD_GRAVITY_MPS2
    return values


def _is_in_g(file: Contents, sensor: Sensor, first: Doubles) -> bool:
    sound = units.unstuck(first)
    if len(sound) < _ENOUGH_FOR_UNIT:
        sound = _first_unstuck(file, sensor)
    values = sound if len(sound) else first
    if len(values) >= 50 and units.looks_like_counts(values):
        cause = (
            "has an axis stuck throughout. Check the sensor or, if it gives counts, give --counts-per-g."
            if not len(sound) and units.is_stuck_past_gravity(values)
            else f"is about {units.steady_length(values):.0f} long, which is neither g nor m/s². "
            "Give what the sensor reads for 1 g with --counts-per-g, or --acc-unit mg."
        )
        raise file.source.fault(f"The {sensor.device} acceleration {cause}", kind=BadFile)
    return units.looks_like_g(values)


def _first_unstuck(file: Contents, sensor: Sensor) -> Doubles:
    """Read ahead to the first samples with no axis stuck. There may be none."""
    found = np.empty((0, 3))
    with suppress(BadFile):
        for chunk in chain.from_iterable(file.read(Notes(), lambda _: None)):
            if chunk.key == sensor.key:
                _, values = _whole_samples(file, sensor, chunk.t_ms, chunk.values, Notes())
                if len(found := np.concatenate([found, units.unstuck(values)])) >= _ENOUGH_FOR_UNIT:
                    break
    return found
