"""A table's clock: which column holds the time, in what unit, and counted from when."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from gaitstream.clock import DAY_MS
from gaitstream.files import dates
from gaitstream.files.body_locations import words
from gaitstream.files.contents import Timing, Unusable
from gaitstream.files.notes import Notes
from gaitstream.files.numerals import is_missing, is_numeral, read_number
from gaitstream.files.options import SLOWEST_OF_ALL_HZ, USUAL_RATES, DateOrder
from gaitstream.files.tables.columns import UNITS, Group, TimeColumn, unit_named
from gaitstream.files.tables.counters import unwrapper
from gaitstream.files.tables.rows import TextColumn, columns_of, read_rows
from gaitstream.files.tables.stated_rate import stated_rate_hz
from gaitstream.files.tables.table import HEAD_ROWS, Table
from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import EARLIEST_MS, LATEST_MS
from gaitstream_models.arrays import Doubles

# The spacing of the usual rates, with room. Units differ by 1000, so at most one of them fits.
_SHORTEST_STEP_MS, _LONGEST_STEP_MS = 1.5, 1350 / SLOWEST_OF_ALL_HZ
_COARSEST_MS = 2000  # stamps further apart leave too few in a window to recover the clock from
_USUAL_TICKS_MS = (1e-6, 1e-3, 0.1, 1.0, 1e3)
# Spreadsheets count days from 30 December 1899.
_SERIAL_EPOCH_MS = -25_569 * DAY_MS


@dataclass(frozen=True, slots=True)
class Clock:
    """A row's time: the sum of `columns`, or else the row's number, times `unit_ms`, plus `zero_ms`."""

    timing: Timing
    columns: tuple[int, ...]
    unit_ms: float = 1.0
    zero_ms: float = 0.0
    texts: Mapping[int, TextColumn] = field(default_factory=dict)
    step: float = 0.0  # the usual one, for a column that may wrap

    def reader(self) -> Callable[[Doubles], Doubles]:
        """A function from the clock's cells to times, for one pass through the file."""
        run_on, rows = unwrapper(self.step), 0
        per_ms = round(1 / self.unit_ms)

        def read_ms(cells: Doubles) -> Doubles:
            nonlocal rows
            times = (
                cells.sum(axis=1) if self.columns else np.arange(rows, rows + len(cells), dtype=np.float64)
            )
            rows += len(cells)
            times = run_on(times) if self.step else times
            # Dividing by a whole number rounds as Sensor Logger's push does, so both give the same times.
            t_ms: Doubles = times / per_ms if math.isclose(per_ms * self.unit_ms, 1) else times * self.unit_ms
            return t_ms + self.zero_ms

        return read_ms

    def with_timing(self, **changes: Any) -> "Clock":
        return replace(self, timing=replace(self.timing, **changes))


def find_clock(
    table: Table, times: Sequence[TimeColumn], groups: Sequence[Group], date_column: int | None = None
) -> Clock:
    """The best clock among the time columns, by the first rows. One with dates beats elapsed time."""
    rows = _sample_rows(table, times, groups)
    clocks, faults = [], []
    for time in times:
        try:
            clocks.append(_clock(table, date_column, time, rows))
        except BadInput as fault:
            faults.append(fault)
    if not clocks:
        raise faults[0]
    return min(clocks, key=lambda clock: (clock.timing.kind != "unix", clock.timing.kind != "wall"))


def counted_clock(table: Table, counter: int | None, rate_hz: float | None) -> Clock:
    """The clock of a table with no times. Rows follow one another, or a counter shows which are lost."""
    rate_hz = rate_hz or stated_rate_hz(table) or table.options.rate_hz
    if not rate_hz:
        raise Unusable(
            "with no times and no rate (--rate-hz)",
            "No column holds times, and no rate is stated. Give the samples a second with --rate-hz.",
        )
    counts = table.first_values([counter])[:, 0] if counter is not None else np.empty(0)
    if counter is None or len(counts) < 2 or np.median(np.abs(np.diff(counts))) not in (0, 0.5, 1):
        return Clock(Timing("elapsed"), (), 1000 / rate_hz)
    if np.count_nonzero(np.diff(counts)) < len(counts) / 8:  # an identifier, not a counter
        return Clock(Timing("elapsed"), (), 1000 / rate_hz)
    return _elapsed_clock(counter, counts, 1000 / rate_hz).with_timing(is_counted=True)


def _sample_rows(table: Table, times: Sequence[TimeColumn], groups: Sequence[Group]) -> list[Sequence[str]]:
    """The rows of the busiest sensor, since several may take turns."""
    timed = [row for row in table.head if any(any(map(str.isdigit, row[time.column])) for time in times)]
    rows = max(([row for row in timed if is_numeral(row[g.columns[0]])] for g in groups), key=len, default=[])
    if not timed or not groups:
        raise Unusable
    return rows or timed  # a sensor may begin long after the file does


def _clock(table: Table, date_column: int | None, time: TimeColumn, rows: Sequence[Sequence[str]]) -> Clock:
    name = repr(table.names[time.column][:40])
    rows = [row for row in rows if any(map(str.isdigit, row[time.column]))]
    cells = [row[time.column] for row in rows]
    if not cells:
        raise table.source.fault(f"The column {name} holds no times.")
    try:
        if sum(map(is_numeral, cells)) > len(cells) / 2:
            decimal = table.decimal(time.column)
            times = _read_all(partial(read_number, decimal=decimal), cells)
            unit = table.options.time_unit or (time.unit if time.unit in UNITS["time"] else None)
            if not unit and (clock := _clock_by_rate(table, time.column, times)):
                return clock
            return _numeric_clock(time.column, times, unit, partial(_shortest_step, table, time.column, rows))
        if (suffix := unit_named(cells[0].lstrip("0123456789.,+- "))) and suffix in UNITS["time"]:
            raise ValueError(
                "has its unit in the cell; leave the number there and put the unit in the header"
            )
        return _text_clock(time.column, date_column, rows, table.options.date_order)
    except ValueError as error:
        raise table.source.fault(f"{cells[0][:40]!r} in column {name} {error}.") from None


def _shortest_step(table: Table, column: int, rows: Sequence[Sequence[str]]) -> float:
    """The usual spacing in the file's fastest stretch, since a phone may idle at its start."""
    filled = [at for at, cell in enumerate(rows[0]) if at != column and is_numeral(cell)][:1]
    steps = []
    with suppress(BadInput):
        for cells in read_rows(
            table, columns_of(table, [column, *filled], {}, True), Notes(), lambda _: None
        ):
            times = cells[np.abs(cells[:, 0]) < 1e30, 0]
            steps += [_step(times[at : at + HEAD_ROWS]) for at in range(0, len(times) - HEAD_ROWS, HEAD_ROWS)]
    return min(filter(None, steps), default=0.0)


def _numeric_clock(
    column: int, times: Doubles, unit: str | None, shortest_step: Callable[[], float]
) -> Clock:
    # The median decides what kind of time it is, so that one zero among Unix times has no say.
    first, usual, step = float(times.min()), float(np.median(times)), _step(times)
    is_descending = bool(times[-1] < times[0])
    if unit is None and _is_unix(usual * DAY_MS + _SERIAL_EPOCH_MS) and 0 < step < 1e-4:
        _check_step(times * DAY_MS)
        first_ms = first * DAY_MS + _SERIAL_EPOCH_MS
        return Clock(Timing("wall", first_ms, is_descending), (column,), DAY_MS, _SERIAL_EPOCH_MS)

    sizes_ms = [UNITS["time"][each] for each in ([unit] if unit else ["s", "ms", "us", "ns"])]
    fitting = [size for size in sizes_ms if _is_usual(step * size)]
    dated = [size for size in sizes_ms if _is_unix(usual * size)]
    has_repeats = len(np.unique(times)) < len(times) / 2
    if 0 <= usual < 2**32 and step > _COARSEST_MS:
        dated = []  # a counter, which only happens to be as large as Unix seconds
    if not dated and step and has_repeats:  # then the mean step tells the unit
        fitting = [size for size in sizes_ms if _is_usual(_mean_step(unwrapper(step)(times)) * size)]
    if not unit and not dated and not fitting and step and not has_repeats:
        shortest = shortest_step()
        if not (fitting := [size for size in sizes_ms if _is_usual(shortest * size)]):
            raise ValueError(
                f"rises by {step:g} a row, which is not {USUAL_RATES} in any unit; "
                "give its unit with --time-unit, or the rate with --rate-hz"
            )
    unit_ms = (dated if has_repeats and dated else fitting or dated or sizes_ms)[0]
    if _is_unix(usual * unit_ms):
        _check_step(times * unit_ms)
        return Clock(Timing("unix", first * unit_ms, is_descending), (column,), unit_ms)
    _check_step(unwrapper(step)(times) * unit_ms)
    return _elapsed_clock(column, times, unit_ms)


def _elapsed_clock(column: int, times: Doubles, unit_ms: float) -> Clock:
    step = _step(times)
    counts = unwrapper(step)(times)
    timing = Timing("elapsed", float(counts.min()) * unit_ms, bool(counts[-1] < counts[0]))
    return Clock(timing, (column,), unit_ms, step=step)


def _clock_by_rate(table: Table, column: int, times: Doubles) -> Clock | None:
    """The clock of whole ticks of an unknown length. None with no rate, or if the times need none."""
    step = _step(times)
    is_ticks = "tick" in words(table.names[column])
    sizes_ms = [UNITS["time"][unit] for unit in ("s", "ms", "us", "ns")]
    is_dated = any(
        _is_unix(float(np.median(times)) * size) and step * size <= _COARSEST_MS for size in sizes_ms
    )
    is_counting = bool(step) and not is_dated and not (times % 1).any()
    rate_hz = table.options.rate_hz or (stated_rate_hz(table) if is_counting or is_ticks else None)
    if not rate_hz and is_ticks:
        raise ValueError("counts ticks of an unknown length; give --rate-hz or --time-unit")
    if not rate_hz or not is_counting:
        return None
    counts = unwrapper(step)(times)
    step = _mean_step(counts) if len(np.unique(counts)) < len(counts) / 1.2 else _step(counts)
    tick_ms = 1000 / rate_hz / step
    # A stated rate is seldom exact, so a usual tick that nearly fits is the true one.
    tolerance = 0.02 if is_ticks else 0.15
    usual_ms = next((each for each in _USUAL_TICKS_MS if abs(tick_ms / each - 1) < tolerance), None)
    if not (usual_ms or is_ticks) and any(_is_usual(step * size) for size in sizes_ms):
        if table.options.rate_hz:
            raise ValueError("does not fit --rate-hz in any usual unit; leave that out, or give --time-unit")
        return None
    return _elapsed_clock(column, times, usual_ms or tick_ms)


def _is_usual(step_ms: float) -> bool:
    return _SHORTEST_STEP_MS <= step_ms <= _LONGEST_STEP_MS


def _mean_step(times: Doubles) -> float:
    """The usual spacing where samples share their times."""
    distinct, counts = np.unique(times, return_counts=True)
    return _step(distinct) / float(np.median(counts))


def _text_clock(
    column: int, date_column: int | None, rows: Sequence[Sequence[str]], order: DateOrder | None
) -> Clock:
    cells = [row[column] for row in rows]
    try:
        dates.read_time_of_day(cells[0])
    except ValueError:
        date_column, texts = column, {}
    else:
        texts = {column: TextColumn(dates.read_time_of_day, is_time=True)}
    zone = None
    kind: Literal["unix", "wall", "time of day"] = "time of day"
    if date_column is not None:
        order = order or next(
            filter(None, (dates.settled_order(rows[end][date_column]) for end in (0, -1))), None
        )
        first = dates.read_datetime(rows[0][date_column], order)
        kind, zone = "unix" if first.tzinfo else "wall", dates.zone_of(first)
        iso = pa.timestamp("ns", "UTC" if first.tzinfo else None)
        read = partial(_read_moment, order=order, is_zoned=kind == "unix")
        texts = {**texts, date_column: TextColumn(read, is_time=True, iso=iso)}

    t_ms = _read_all(lambda row: sum(text.read(row[each]) for each, text in texts.items()), rows)
    _check_step(t_ms)
    is_descending = bool(
        np.count_nonzero(np.diff(t_ms) < 0) > max(1, int(np.count_nonzero(np.diff(t_ms) > 0)))
    )
    first_ms = t_ms[0] if kind == "time of day" else t_ms.min()
    return Clock(Timing(kind, float(first_ms), is_descending, zone), tuple(texts), texts=texts)


def _read_moment(cell: str, order: DateOrder | None, is_zoned: bool) -> float:
    if is_missing(cell):
        return math.nan
    moment = dates.read_datetime(cell, order)
    if bool(moment.tzinfo) != is_zoned:
        raise ValueError("differs from the first row in having a UTC offset or not")
    return dates.since_epoch_ms(moment)


def _read_all(read: Callable[..., float], cells: Sequence[object]) -> Doubles:
    """The times in these cells. A bad one is passed over, to be reported with its line when rows are read."""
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
    return EARLIEST_MS <= t_ms < LATEST_MS


def _step(times: Doubles) -> float:
    """The usual spacing, taken over several samples because some loggers stamp them in bursts."""
    distinct = np.unique(times)
    lag = min(10, len(distinct) - 1)
    return float(np.median(distinct[lag:] - distinct[:-lag])) / lag if lag else 0.0


def _check_step(t_ms: Doubles) -> None:
    step_ms = _step(t_ms)
    has_repeats = len(np.unique(t_ms)) < len(t_ms) / 1.2 and len(t_ms) > 2
    if has_repeats and not 0 < step_ms <= _COARSEST_MS:
        raise ValueError(
            "is too coarse to tell the samples apart, as when a spreadsheet rounds it; "
            "use the file as the app wrote it, or save it with all the time's digits"
        )
