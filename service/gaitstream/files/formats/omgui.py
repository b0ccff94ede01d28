"""OmGui's raw CSV, of an Axivity: time, x, y and z in g, and an AX6's gyroscope, under an optional header.

The time is the logger's local one, whether as text or as seconds since 1970.
"""

import re
from collections.abc import Sequence

import numpy as np

from gaitstream.files import units
from gaitstream.files.contents import Contents
from gaitstream.files.numerals import decimal_mark, is_numeral, read_number
from gaitstream.files.tables.columns import is_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents, table_with, timed_by
from gaitstream.files.tables.table import Table, find_table, split_cells
from gaitstream.samples.limits import EARLIEST_MS, LATEST_MS

_DATE_AND_TIME = re.compile(r"\W*\w[\w./, -]{5,20}[ T]\d\d?:\d\d:\d\d")
_LONGEST_IN_G = 4.0  # the median length of a foot's acceleration is less, and that of any in m/s² is more
_NAMES = ["Time", *(f"Accel-{axis}" for axis in "XYZ")]


def matches(file: Head) -> bool:
    if "timeaccelxgaccelygaccelzg" in file.letters:
        return True
    return bool(_headerless(file)) and not find_table(file, is_header)


def read(file: Head) -> Contents:
    table = find_table(file, is_header) or _headerless(file) or table_with(file, "accelx")
    groups = axes(table, "acc", "accel{}") + axes(table, "gyro", "gyro{}", "deg/s")
    clock = timed_by(table, "time", groups)
    is_in_seconds = clock.timing.kind == "unix" and clock.unit_ms == 1000
    if is_in_seconds:
        file.notes.say(
            f"{file.source.path} was read as OmGui's, whose seconds count the logger's local time. "
            "If they count UTC, start the file with the row time,x,y,z."
        )
    clock = clock.with_timing(kind="logger") if is_in_seconds or clock.timing.kind == "wall" else clock
    return table_contents(table, clock, groups)


def _has_names_above(table: Table) -> bool:
    """Whether a row of unknown names stands above, in which case the columns are something else."""
    return sum(map(bool, split_cells(table.titles.rpartition("\n")[2], table.separator))) >= 4


def _is_in_seconds(cell: str) -> bool:
    try:
        return EARLIEST_MS <= 1000 * read_number(cell, decimal_mark([cell]) or ".") < LATEST_MS
    except ValueError:
        return False


def _fitting_cells(cells: Sequence[str]) -> int:
    """How many of a row's first four cells are what a sample's would be."""
    is_time = bool(_DATE_AND_TIME.match(cells[0])) or _is_in_seconds(cells[0])
    return is_time + sum(map(is_numeral, cells[1:4]))


def _headerless(file: Head) -> Table | None:
    table = find_table(
        file, lambda cells: len(cells) >= 4 and _fitting_cells(cells) >= 3
    )  # one may be faulty
    if table is None or _has_names_above(table):
        return None
    samples = [row for row in (table.names, *table.head[:20]) if _fitting_cells(row) == 4]
    if not samples:
        return None
    moving = units.unstuck(table.first_values(range(1, 4)))
    lengths = np.linalg.norm(moving, axis=1)
    if _is_in_seconds(samples[0][0]) and len(moving) and np.median(lengths) > _LONGEST_IN_G:
        return None  # another tool's, whose seconds may well be UTC
    more = table.first_values(range(4, 7)) if len(table.names) >= 7 else np.empty((0, 3))
    # An AX3 may add light, temperature and battery there, of which none is negative and some are large.
    has_gyro = len(more) and (more.min() < 0 or np.median(more, axis=0).max() < 10)
    return table.headerless(_NAMES + [f"Gyro-{axis}" for axis in "XYZ" if has_gyro])
