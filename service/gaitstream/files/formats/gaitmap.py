"""gaitmap's tables: a row of sensors above a row of axes, in m/s² and deg/s, by sample or second."""

import re
from dataclasses import replace

import numpy as np

from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.clock import counted_clock, find_clock
from gaitstream.files.tables.columns import TimeColumn
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents
from gaitstream.files.tables.table import Table, find_table, split_cells, unwrap

_FEET = {"left sensor": "left_shoe", "right sensor": "right_shoe"}


def matches(file: Head) -> bool:
    return _sensor_row(file) is not None


def read(file: Head) -> Contents:
    found = _sensor_row(file)
    assert found
    table, sensors = found
    groups = []
    for sensor in dict.fromkeys(
        name for name, axis in zip(sensors, table.names, strict=True) if _is_axis(axis)
    ):
        own = replace(
            table, names=[name * (s == sensor) for s, name in zip(sensors, table.names, strict=True)]
        )
        device = _FEET.get(words(sensor)) or device_in(words(sensor))
        both = axes(own, "acc", "acc{}") + axes(own, "gyro", "gyro?{}", "deg/s")
        groups += [replace(group, device=device) for group in both]
    table = replace(
        table, names=[f"{sensor} {name}".strip() for sensor, name in zip(sensors, table.names, strict=True)]
    )
    has_index = not any(0 in group.columns for group in groups)
    index = table.first_values([0])[:, 0]
    if has_index and (not len(index) or (index % 1).any() or np.ptp(index) > 100 * len(index)):
        clock = find_clock(table, [TimeColumn(0, None)], groups)
    else:
        clock = counted_clock(table, 0 if has_index else None, None)
    return table_contents(table, clock, groups, [0])


def _is_axis(name: str) -> bool:
    return bool(re.fullmatch("(acc|gyro?) ?[xyz]", words(name)))


def _sensor_row(file: Head) -> tuple[Table, list[str]] | None:
    """The table under the row of axes, and each column's sensor."""
    table = find_table(file, lambda names: sum(map(_is_axis, names)) >= 3) if "accx" in file.letters else None
    above = [line for line in file.lines[: table.header_line - 1] if line.strip(',;\t "')] if table else []
    if not table or not above:
        return None
    sensors = split_cells(unwrap(above[-1]) if table.is_wrapped else above[-1], table.separator)
    sensors = (sensors + [""] * len(table.names))[: len(table.names)]
    named = [sensor for sensor, name in zip(sensors, table.names, strict=True) if _is_axis(name)]
    return (table, sensors) if all(name and named.count(name) >= 3 for name in named) else None
