"""A table's clock: which column holds the time, in what unit, and counted from when."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from gaitstream.files import dates
from gaitstream.files.columns import UNITS, Header, TimeColumn, unit_named
from gaitstream.files.numerals import is_missing, is_numeral, read_number
from gaitstream.files.options import DateOrder, Options
from gaitstream.files.table import CellReader, Table
from gaitstream.samples.errors import BadInput
from gaitstream.samples.gravity import Array
from gaitstream.samples.limits import EARLIEST_MS

# The spacing of 20 to 500 Hz, with room. Units differ by 1000, so at most one of them fits.
_SHORTEST_STEP_MS, _LONGEST_STEP_MS = 1.5, 75.0
_LATEST_UNIX_MS = 4_102_444_800_000
# Spreadsheets count days from 30 December 1899.
_SERIAL_EPOCH_MS = -25_569 * dates.DAY_MS


@dataclass(frozen=True, slots=True)
class Clock:
    """The time in milliseconds is the sum of `columns`, times `unit_ms`, plus `zero_ms`."""

    kind: Literal["unix", "wall", "elapsed", "time of day"]
    columns: tuple[int, ...]
    first_ms: float
    is_descending: bool
    unit_ms: float = 1.0
    zero_ms: float = 0.0
    readers: Mapping[int, CellReader] = field(default_factory=dict)
    zone: str | None = None

    @property
    def is_dated(self) -> bool:
        return self.kind in ("unix", "wall")

    def read_ms(self, cells: Array) -> Array:
        # Dividing by a whole number rounds as Sensor Logger's push does, so both give the same times.
        times = cells.sum(axis=1)
        t_ms: Array = times * self.unit_ms if self.unit_ms >= 1 else times / round(1 / self.unit_ms)
        return t_ms + self.zero_ms


def find_clock(table: Table, header: Header, options: Options) -> Clock | None:
    """Judge the first rows. A column with dates beats one with elapsed time; None means no samples."""
    rows = _sample_rows(table, header)
    if not rows:
        return None
    clocks, faults = [], []
    for time in header.times:
        try:
            clocks.append(_clock(table, header, time, rows, options))
        except BadInput as fault:
            faults.append(fault)
    if not clocks:
        raise faults[0]
    return min(clocks, key=lambda clock: (clock.kind != "unix", clock.kind != "wall"))


def past_midnight(first_ms: float) -> Callable[[Array], Array]:
    """Make times of day run on across midnight."""
    last_ms = first_ms

    def run_on(t_ms: Array) -> Array:
        nonlocal last_ms
        days = np.rint(-np.diff(t_ms, prepend=last_ms) / dates.DAY_MS).cumsum()
        unwrapped: Array = t_ms + days * dates.DAY_MS
        last_ms = unwrapped[-1]
        return unwrapped

    return run_on


def _sample_rows(table: Table, header: Header) -> list[Sequence[str]]:
    """The rows of the busiest sensor, since several may take turns."""
    timed = [
        row for row in table.head if any(any(map(str.isdigit, row[time.column])) for time in header.times)
    ]
    by_group = [[row for row in timed if is_numeral(row[group.columns[0]])] for group in header.groups]
    rows = max(by_group, key=len)
    if timed and not rows:
        raise table.source.fault("The rows below the header hold no numbers under the sensor's columns.")
    return rows


def _clock(
    table: Table, header: Header, time: TimeColumn, rows: Sequence[Sequence[str]], options: Options
) -> Clock:
    name = repr(table.names[time.column][:40])
    rows = [row for row in rows if any(map(str.isdigit, row[time.column]))]
    cells = [row[time.column] for row in rows]
    if not cells:
        raise table.source.fault(f"The column {name} holds no times.")
    try:
        if sum(map(is_numeral, cells)) > len(cells) / 2:
            decimal = table.decimal(time.column)
            times = _read_all(partial(read_number, decimal=decimal), cells)
            unit = options.time_unit or (time.unit if time.unit in UNITS else None)
            return _numeric_clock(time.column, times, unit)
        if (suffix := unit_named(cells[0].lstrip("0123456789.,+- "))) and UNITS[suffix][0] == "time":
            raise ValueError(
                "has its unit in the cell; leave the number there and put the unit in the header"
            )
        return _text_clock(time.column, header.date_column, rows, options.date_order)
    except ValueError as error:
        raise table.source.fault(f"{cells[0][:40]!r} in column {name} {error}.") from None


def _numeric_clock(column: int, times: Array, unit: str | None) -> Clock:
    # The median decides what kind of time it is, so that one zero among Unix times has no say.
    first, usual, step = float(times.min()), float(np.median(times)), _step(times)
    is_descending = bool(times[-1] < times[0])
    if unit is None and _is_unix(usual * dates.DAY_MS + _SERIAL_EPOCH_MS) and 0 < step < 1e-4:
        _check_step(times * dates.DAY_MS)
        first_ms = first * dates.DAY_MS + _SERIAL_EPOCH_MS
        return Clock("wall", (column,), first_ms, is_descending, dates.DAY_MS, _SERIAL_EPOCH_MS)

    sizes_ms = [UNITS[each][1] for each in ([unit] if unit else ["s", "ms", "us", "ns"])]
    fitting = [size for size in sizes_ms if _SHORTEST_STEP_MS <= step * size <= _LONGEST_STEP_MS]
    dated = [size for size in sizes_ms if _is_unix(usual * size)]
    has_repeats = len(np.unique(times)) < len(times) / 2
    if not unit and not dated and not fitting and step and not has_repeats:
        raise ValueError(
            f"rises by {step:g} a row, which is not 20 to 500 Hz in any unit; give its unit with --time-unit"
        )
    unit_ms = (dated if has_repeats and dated else fitting or dated or sizes_ms)[0]
    _check_step(times * unit_ms)
    return Clock(
        "unix" if _is_unix(usual * unit_ms) else "elapsed", (column,), first * unit_ms, is_descending, unit_ms
    )


def _text_clock(
    column: int, date_column: int | None, rows: Sequence[Sequence[str]], order: DateOrder | None
) -> Clock:
    cells = [row[column] for row in rows]
    try:
        dates.read_time_of_day(cells[0])
    except ValueError:
        date_column, readers = column, {}
    else:
        readers = {column: dates.read_time_of_day}
    zone = None
    kind: Literal["unix", "wall", "time of day"] = "time of day"
    if date_column is not None:
        order = order or next(
            filter(None, (dates.settled_order(rows[end][date_column]) for end in (0, -1))), None
        )
        first = dates.read_datetime(rows[0][date_column], order)
        kind, zone = "unix" if first.tzinfo else "wall", dates.zone_with_offset(first)
        readers = {**readers, date_column: partial(_read_moment, order=order, is_zoned=kind == "unix")}

    t_ms = _read_all(lambda row: sum(read(row[each]) for each, read in readers.items()), rows)
    _check_step(t_ms)
    is_descending = bool(np.count_nonzero(np.diff(t_ms) < 0) > len(t_ms) / 2)
    first_ms = t_ms[0] if kind == "time of day" else t_ms.min()
    return Clock(kind, tuple(readers), float(first_ms), is_descending, readers=readers, zone=zone)


def _read_moment(cell: str, order: DateOrder | None, is_zoned: bool) -> float:
    if is_missing(cell):
        return math.nan
    moment = dates.read_datetime(cell, order)
    if bool(moment.tzinfo) != is_zoned:
        raise ValueError("differs from the first row in having a UTC offset or not")
    return dates.since_epoch_ms(moment)


def _read_all(read: Callable[..., float], cells: Sequence[object]) -> Array:
    """A bad cell is passed over here, to be reported with its line when the rows are read."""
    times = []
    for cell in cells:
        try:
            times.append(read(cell))
        except ValueError:
            continue
    finite = np.array([time for time in times if abs(time) < 1e30])
    if not len(finite):
        raise ValueError("is not a time")
    return finite


def _is_unix(t_ms: float) -> bool:
    return EARLIEST_MS <= t_ms < _LATEST_UNIX_MS


def _step(times: Array) -> float:
    """The usual spacing, taken over several samples because some loggers stamp them in bursts."""
    distinct = np.unique(times)
    lag = min(10, len(distinct) - 1)
    return float(np.median(distinct[lag:] - distinct[:-lag])) / lag if lag else 0.0


def _check_step(t_ms: Array) -> None:
    step_ms = _step(t_ms)
    if len(np.unique(t_ms)) < len(t_ms) / 1.2 and len(t_ms) > 2 and not 0 < step_ms <= _LONGEST_STEP_MS:
        raise ValueError(
            "is too coarse to tell the samples apart, as when a spreadsheet rounds it; "
            "use the file as the app wrote it, or save it with all the time's digits"
        )
    if step_ms > _LONGEST_STEP_MS and len(t_ms) > 10:
        raise ValueError(
            f"gives {1000 / step_ms:.3g} samples a second, and walking speed needs 20; "
            "record faster or, if the unit is wrong, give --time-unit"
        )
