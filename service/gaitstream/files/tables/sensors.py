"""What formats call to find a table's sensors and clock, and to make a file's contents of them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from gaitstream.files.body_locations import words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Sensor, Unusable
from gaitstream.files.notes import Notes
from gaitstream.files.tables.clock import Clock, find_clock
from gaitstream.files.tables.columns import UNITS, Group, TimeColumn, split_unit, unit_named
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.labels import Labels
from gaitstream.files.tables.rows import columns_of, read_rows
from gaitstream.files.tables.table import Table, find_table
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2

_QUANTITIES = {"total": "acc", "linear": "acc", "gravity": "acc", "raw": "acc", "raw_gyro": "gyro"}


def table_with(file: Head, pattern: str) -> Table:
    """The table whose header has a column of this name. A format that knew the file expects one."""
    table = find_table(file, lambda names: any(re.fullmatch(pattern, _plain(name)) for name in names))
    if table is None:
        raise Unusable(message="Its header has no columns of acceleration. Export the recording with them.")
    return table


def column_named(table: Table, pattern: str) -> int | None:
    """The first column whose name fits the pattern, in lower case and with no unit, spaces or signs."""
    return next((at for at, name in enumerate(table.names) if re.fullmatch(pattern, _plain(name))), None)


def axes(table: Table, kind: str, pattern: str, unit: str | None = None, range_g: float = 0.0) -> list[Group]:
    """The group, if any, whose names fit `pattern`, with the axis for `{}`. A stated unit beats `unit`."""
    found = [
        [at for at, name in enumerate(table.names) if re.fullmatch(pattern.format(axis), _plain(name))]
        for axis in "xyz"
    ]
    if not any(found):
        return []
    if any(len(columns) != 1 for columns in found):
        listed = ", ".join(repr(table.names[at][:40]) for columns in found for at in columns[:2])
        table.reject_columns(f"The columns {listed} are not one each of x, y and z. Rename or delete them.")
        return []
    columns, below = tuple(each[0] for each in found), table.units_row()
    units = [split_unit(table.names[at]).unit or (unit_named(below[at]) if below else None) for at in columns]
    return [Group(None, kind, columns, tuple(each or unit for each in units), range_g)]


def timed_by(table: Table, pattern: str, groups: Sequence[Group], unit: str | None = None) -> Clock:
    """The best clock among the columns of this name."""
    times = [
        TimeColumn(
            at, unit or (stated if (stated := split_unit(name).unit) in ("s", "ms", "us", "ns") else None)
        )
        for at, name in enumerate(table.names)
        if re.fullmatch(pattern, _plain(name))
    ]
    if not times:
        raise table.source.fault(
            "The column of times is missing. Export the recording again.", table.header_line
        )
    return find_clock(table, times, groups)


def table_contents(
    table: Table,
    clock: Clock,
    groups: Sequence[Group],
    known: Collection[int | None] = (),
    labels: Labels | None = None,
) -> Contents:
    """A table as a file's contents. Unused columns are noted, but for `known` ones such as a second time."""
    groups = [group for group in groups if _has_known_units(table, group)]
    if not groups:
        raise Unusable
    table.source.check_packing()
    sensors = [
        Sensor(
            key,
            group.kind or "acc",
            _name(table, group),
            _scales(table, group),
            group.device,
            group.range_g,
        )
        for key, group in enumerate(groups)
    ]
    measured = list(dict.fromkeys(column for group in groups for column in group.columns))
    numbers = [*clock.columns, *(labels.columns if labels else ()), *measured]
    columns = columns_of(
        table, numbers, {**clock.texts, **(labels.texts if labels else {})}, bool(clock.columns)
    )
    unused = (name for at, name in enumerate(table.names) if at not in numbers and at not in known)
    table.notes.leave_out("as columns that are not needed", *(repr(name[:40]) for name in unused if name))
    places = [
        [numbers.index(column, len(numbers) - len(measured)) for column in each.columns] for each in groups
    ]
    table = replace(table, head=(), titles="")  # a folder may hold thousands of files

    def read(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        times, timed = clock.reader(), len(clock.columns)
        for rows in read_rows(table, columns, notes, progress):
            t_ms, chunks = times(rows[:, :timed]), []
            for key, (group, place) in enumerate(zip(groups, places, strict=True)):
                own = labels.rows_of(group, rows[:, timed:]) if labels else slice(None)
                chunks.append(Chunk(key, t_ms[own], rows.T[place].T[own]))
            yield chunks

    return Contents(table.source, clock.timing, sensors, read, is_long=bool(labels))


def _plain(name: str) -> str:
    return words(split_unit(name).name).replace(" ", "")


def _name(table: Table, group: Group) -> str:
    return (
        f"the rows {' '.join(group.label)[:60]!r}"
        if group.label
        else f"the columns from {table.names[group.columns[0]][:40]!r}"
    )


def _quantity(group: Group) -> str:
    return _QUANTITIES.get(group.kind or "acc", group.kind or "acc")


def _units(table: Table, group: Group) -> list[str]:
    """Each column's unit, by the flags or else the header. There are none where neither says."""
    flag = {"acc": table.options.acc_unit, "gyro": table.options.gyro_unit}.get(_quantity(group))
    stated = next(filter(None, group.units), "")
    return [flag or unit or stated for unit in group.units] if flag or stated else []


def _has_known_units(table: Table, group: Group) -> bool:
    if _quantity(group) == "acc" and table.options.counts_per_g:
        return True
    for column, unit in zip(group.columns, _units(table, group), strict=False):
        if unit not in UNITS.get(_quantity(group), ()):
            fixes = {"acc": "Give --acc-unit, or --counts-per-g", "gyro": "Give --gyro-unit"}
            fix = fixes.get(_quantity(group), "Write (deg) or (rad)")
            table.reject_columns(f"The unit of column {table.names[column][:40]!r} is not known. {fix}.")
            return False
    return True


def _scales(table: Table, group: Group) -> tuple[float, ...] | None:
    if _quantity(group) == "acc" and table.options.counts_per_g:
        return (STANDARD_GRAVITY_MPS2 / table.options.counts_per_g,) * 3
    return tuple(UNITS[_quantity(group)][unit] for unit in _units(table, group)) or None
