"""Turns any format's chunks into samples: in Unix time, in the service's units, and checked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from gaitstream.clock import DAY_MS
from gaitstream.files import dates, units
from gaitstream.files.contents import Contents, OnProgress, Sensor
from gaitstream.files.notes import Notes
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.limits import EARLIEST_MS
from gaitstream_models.arrays import Doubles

# Any larger time or value is damage, and would overflow on the way to the checks that refuse it.
_LARGEST = 1e30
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
    for chunks in file.read(notes, progress):
        block = []
        for key, t_ms, values in chunks:
            if key not in sensors:
                continue
            sensor = sensors[key]
            t_ms, values = _whole_samples(file, sensor, t_ms, values, notes)
            if len(t_ms):
                t_ms, values = clocks[key].to_unix_ms(t_ms), _scaled(file, sensor, values, in_g, notes)
                order = slice(None, None, -1 if file.timing.is_descending else 1)
                block.append(Samples(sensor.device or "", sensor.kind, t_ms[order], values[order], key))
        if block:
            yield block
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

    @property
    def is_unsure(self) -> bool:
        return bool(self._wall_clock and self._wall_clock.is_unsure)

    def to_unix_ms(self, t_ms: Doubles) -> Doubles:
        source, timing = self._file.source, self._file.timing
        if not timing.is_dated:
            return (self._run_on(t_ms) if timing.kind == "time of day" else t_ms) + self._undated_zero_ms
        if timing.start_wall_ms is not None:
            t_ms = t_ms + (timing.start_wall_ms - timing.first_ms)
        if t_ms.min() < EARLIEST_MS:
            raise source.fault(
                "A time is zero or before 2010, as from a clock that was not set. Correct or delete its row."
            )
        try:
            if timing.kind == "wall" and self._wall_clock:
                return self._wall_clock.to_unix_ms(t_ms)
            if timing.kind == "logger" and self._zone:
                return t_ms - dates.offset_ms(timing.start_wall_ms or timing.first_ms, self._zone)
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


def _whole_samples(
    file: Contents, sensor: Sensor, t_ms: Doubles, values: Doubles, notes: Notes
) -> tuple[Doubles, Doubles]:
    name = f"{file.source.path}: {sensor.device} samples"
    if not len(t_ms):
        return t_ms, values
    if not all(abs(each.min()) <= _LARGEST >= abs(each.max()) for each in (t_ms, values)):  # or NaN
        if (np.abs(t_ms) > _LARGEST).any() or (np.abs(values) > _LARGEST).any():
            raise file.source.fault(
                "A number is far too large to be a time or a sample. Correct or delete its row."
            )
        blank = np.isnan(values)
        if sensor.kind == "pressure" and not blank.all():
            cells_in_use = ~blank.all(axis=0)
            values, blank = values[:, cells_in_use], blank[:, cells_in_use]
        whole = ~blank.any(axis=1) & ~np.isnan(t_ms)
        notes.count(
            f"{name} with a blank axis or time that were left out",
            np.count_nonzero(~whole & ~blank.all(axis=1)),
        )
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
    """Apply the stated unit. With none stated, the first samples tell g from m/s² by gravity's length."""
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
            if len(values) >= 50 and units.looks_like_counts(values):
                raise source.fault(
                    f"The {sensor.device} acceleration is about {units.steady_length(values):.0f} "
                    "long, which is "
                    "neither g nor m/s². Give what the sensor reads for 1 g with --counts-per-g, or "
                    "--acc-unit mg."
                )
            in_g[sensor.key] = units.looks_like_g(values)
        if in_g[sensor.key]:
            notes.say(
                f"{source.path}: {sensor.device} acceleration is about 1 long, so it was read as g "
                "(--acc-unit)."
            )
            return values * STANDARD_GRAVITY_MPS2
    return values
