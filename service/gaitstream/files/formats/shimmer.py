"""Shimmer's Consensys and Capture exports: a row of names, a row of units, and often two accelerometers."""

import re
from dataclasses import replace

from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.clock import find_clock
from gaitstream.files.tables.columns import TimeColumn
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents, table_with
from gaitstream.files.tables.table import Table

_ACCELEROMETERS = {"accelln|lownoiseaccelerometer": 2.0, "accelwr|widerangeaccelerometer": 16.0}


def matches(file: Head) -> bool:
    return bool(re.search(r"accel(ln|wr)[xyz]|(lownoise|widerange)accelerometer[xyz]", file.letters))


def read(file: Head) -> Contents:
    table = table_with(file, f".*({'|'.join(_ACCELEROMETERS)})x.*")
    table = _calibrated(table)
    groups = []
    for names, range_g in _ACCELEROMETERS.items():
        groups += axes(table, "acc", f".*({names}){{}}(cal)?", "m/s2", range_g)
    if below := table.units_row():
        groups = [group for group in groups if words(below[group.columns[0]]) != "no units"]
    if not groups:
        raise table.source.fault(
            "Its acceleration is uncalibrated, or lacks an axis. Export the calibrated data."
        )
    groups += axes(table, "gyro", ".*gyro(scope)?{}(cal)?", "deg/s")
    times = [
        at for at, name in enumerate(table.names) if re.search("time ?stamp(?!.*(raw|uncal))", words(name))
    ]
    if not times:
        raise table.source.fault("No column holds a calibrated timestamp. Export the calibrated data.")
    clock = find_clock(table, [TimeColumn(time, "ms") for time in times], groups)
    contents = table_contents(table, clock, groups, times)
    return replace(contents, worn_on=device_in(words(table.names[times[0]])))


def _calibrated(table: Table) -> Table:
    """Rename the uncalibrated columns. Capture gives both one name, above a row that says RAW or CAL."""
    kinds = [cell.lower() for cell in table.units_row()]
    if not {"cal", "raw", "uncal"} & set(kinds):
        return table
    names = [
        name if kind == "cal" else f"{name} {kind}" for name, kind in zip(table.names, kinds, strict=True)
    ]
    return replace(table, names=names, head=table.head[1:])
