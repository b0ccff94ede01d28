"""Empatica E4's `ACC.csv`: a row with the start in UTC, a row with the rate, then counts of 1/64 g."""

from collections.abc import Sequence
from dataclasses import replace

from gaitstream.files import dates
from gaitstream.files.contents import Contents, Timing
from gaitstream.files.numerals import decimal_mark, is_numeral, read_number
from gaitstream.files.tables.clock import Clock
from gaitstream.files.tables.columns import is_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents
from gaitstream.files.tables.table import Table, find_table
from gaitstream.samples.limits import MAX_RATE_HZ

_COUNTS_PER_G = 64.0


def matches(file: Head) -> bool:
    return _opening(file) is not None


def read(file: Head) -> Contents:
    opening = _opening(file)
    assert opening
    table, start_ms, rate_hz = opening
    table = replace(table, names=[*"xyz", *table.names[3:]])
    clock = Clock(Timing("unix", start_ms), (), 1000 / rate_hz, start_ms)
    if not (file.options.acc_unit or file.options.counts_per_g):
        table = replace(table, options=replace(file.options, counts_per_g=_COUNTS_PER_G))
    return replace(table_contents(table, clock, axes(table, "acc", "{}")), worn_on="watch")


def _opening(file: Head) -> tuple[Table, float, float] | None:
    """The table below the row of rates, and what those two rows say."""
    if find_table(file, is_header):
        return None
    above = find_table(file, _is_one_value_thrice)
    if not above or not above.head or not _is_one_value_thrice(above.head[0]):
        return None
    start, rate = above.names[0], above.head[0][0]
    try:
        rate_hz = read_number(rate, decimal_mark([rate]) or ".")
        if is_numeral(start):
            start_ms = 1000 * read_number(start, decimal_mark([start]) or ".")
        else:
            start_ms = dates.since_epoch_ms(dates.read_datetime(start))
    except ValueError:
        return None
    table = find_table(file, lambda cells: cells[:3] == list(above.head[0][:3]))
    return (
        (table, start_ms, rate_hz)
        if table and 1 <= rate_hz <= MAX_RATE_HZ and 1e12 < start_ms < 1e13
        else None
    )


def _is_one_value_thrice(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or any(cells[3:]) or not cells[0]:
        return False
    try:
        return len({read_number(cell, decimal_mark([cell]) or ".") for cell in cells[:3]}) == 1
    except ValueError:
        return cells[0] == cells[1] == cells[2]
