"""One table's rows as blocks of timed samples in the service's units."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from gaitstream.files.clock import Clock, past_midnight
from gaitstream.files.dates import WallClock
from gaitstream.files.export import Export
from gaitstream.files.sensors import Sensor, looks_like_degrees, looks_like_g
from gaitstream.files.table import Table, read_rows
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2, Array
from gaitstream.samples.limits import EARLIEST_MS

# Any larger time or value is damage, and would overflow on the way to the checks that refuse it.
_LARGEST = 1e30


@dataclass(frozen=True, slots=True)
class SampleFile:
    """A table of samples, with all that its first rows and its export say about it."""

    table: Table
    clock: Clock
    sensors: Sequence[Sensor]
    export: Export | None

    @property
    def is_dated(self) -> bool:
        return self.clock.is_dated or bool(
            self.clock.kind == "elapsed" and self.export and self.export.starts
        )


@dataclass(frozen=True, slots=True)
class Samples:
    device: str
    kind: str
    t_ms: Array
    values: Array


def read_samples(
    file: SampleFile,
    zone: ZoneInfo | None,
    undated_zero_ms: float,
    warn: Callable[[str], None],
    advance: Callable[[int], None],
) -> Iterator[list[Samples]]:
    """`zone` places wall-clock times, and `undated_zero_ms` those that count from an unknown start."""
    source, clock = file.table.source, file.clock
    columns = [*clock.columns, *(column for sensor in file.sensors for column in sensor.columns)]
    wall_clock = WallClock(zone, clock.is_descending) if zone and clock.kind == "wall" else None
    run_on = past_midnight(clock.first_ms)
    in_g: dict[Sensor, bool] = {}
    for rows in read_rows(file.table, columns, clock.readers, warn, advance):
        if (np.abs(rows) > _LARGEST).any():
            raise source.fault(
                "A number is far too large to be a time or a sample. Correct or delete its row."
            )
        t_ms = clock.read_ms(rows[:, : len(clock.columns)])
        if (untimed := np.isnan(t_ms)).any():
            rows, t_ms = rows[~untimed], t_ms[~untimed]
        if not len(t_ms):
            continue
        if clock.is_dated and t_ms.min() < EARLIEST_MS:
            raise source.fault(
                f"A time in column {file.table.names[clock.columns[0]][:40]!r} is zero or before 2010, "
                "as from a clock that was not set. Correct or delete its row."
            )
        if wall_clock:
            try:
                t_ms = wall_clock.to_unix_ms(t_ms)
            except (ValueError, OverflowError) as error:
                raise source.fault(str(error)) from None
        elif not file.is_dated:
            t_ms = (run_on(t_ms) if clock.kind == "time of day" else t_ms) + undated_zero_ms
        elif file.export and clock.kind == "elapsed":
            t_ms = file.export.to_unix_ms(t_ms)

        block, first = [], len(clock.columns)
        for sensor in file.sensors:
            values = rows[:, first : first + len(sensor.columns)]
            first += len(sensor.columns)
            times, values = _whole_samples(file, sensor, t_ms, values, warn)
            if len(times):
                block.append(
                    Samples(sensor.device, sensor.kind, times, _scaled(file, sensor, values, in_g, warn))
                )
        yield block
    if wall_clock and wall_clock.is_unsure:
        warn(
            f"{source.path} has times in the hour that repeats when clocks go back; "
            "they were read as the first."
        )


def _whole_samples(
    file: SampleFile, sensor: Sensor, t_ms: Array, values: Array, warn: Callable[[str], None]
) -> tuple[Array, Array]:
    blank = np.isnan(values)
    if not blank.any():
        return t_ms, values
    if sensor.kind == "pressure" and not blank.all():
        cells_in_use = ~blank.all(axis=0)
        values, blank = values[:, cells_in_use], blank[:, cells_in_use]
    whole = ~blank.any(axis=1)
    if (~whole & ~blank.all(axis=1)).any():
        warn(f"{file.table.source.path}: {sensor.device} samples with a blank axis were left out.")
    return t_ms[whole], values[whole]


def _scaled(
    file: SampleFile, sensor: Sensor, values: Array, in_g: dict[Sensor, bool], warn: Callable[[str], None]
) -> Array:
    """Apply the stated unit. With none stated, the first samples tell g from m/s² by gravity's length."""
    source = file.table.source
    if sensor.scales:
        return values * sensor.scales
    if sensor.kind == "gyro" and looks_like_degrees(values):
        raise source.fault(
            f"The {sensor.device} gyroscope turns too fast for rad/s. "
            "If it is in °/s, give --gyro-unit deg/s."
        )
    has_own_gravity = any(other.kind == "gravity" and other.device == sensor.device for other in file.sensors)
    if sensor.kind in ("acc", "total") and not has_own_gravity:
        if sensor not in in_g:
            in_g[sensor] = looks_like_g(values)
        if in_g[sensor]:
            warn(
                f"{source.path}: {sensor.device} acceleration is about 1 long, "
                "so it was read as g (--acc-unit)."
            )
            return values * STANDARD_GRAVITY_MPS2
    return values
