"""MbientLab's MetaWear and MetaBase: a file for each sensor, with Unix and local time."""

import re
from contextlib import suppress
from dataclasses import replace

from gaitstream.files import dates
from gaitstream.files.contents import Contents
from gaitstream.files.numerals import read_number
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.naming import kind_by_name
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with, timed_by

_QUARTER_HOUR_MS = 900_000


def matches(file: Head) -> bool:
    return file.has("epoch?ms", "elapseds", "xaxis")


def read(file: Head) -> Contents:
    table = table_with(file, "xaxis")
    groups = []
    for group in axes(table, "acc", "{}axis"):
        named = kind_by_name(table, group)
        if group.units[0] in ("deg/s", "rad/s"):
            groups.append(replace(group, kind="gyro"))
        elif group.units[0] in ("g", "mg", "m/s2"):
            groups.append(replace(group, kind=named if named in ("linear", "gravity") else "acc"))
    clock = timed_by(table, "(epoch?|time(stamp)?|elapsed)", groups)
    local = column_named(table, "time(stamp)?")
    if local is not None and clock.columns != (local,) and clock.timing.kind == "unix":
        with suppress(ValueError, OverflowError):
            cell = re.sub(r"T(\d\d)\.(\d\d)\.", r"T\1:\2:", table.head[0][local])
            wall_ms = dates.since_epoch_ms(dates.read_datetime(cell).replace(tzinfo=None))
            ahead_ms = wall_ms - read_number(table.head[0][clock.columns[0]], ".")
            clock = clock.with_timing(zone=dates.zone_ahead(15 * round(ahead_ms / _QUARTER_HOUR_MS), wall_ms))
    return table_contents(table, clock, groups, [local, column_named(table, "elapsed")])
