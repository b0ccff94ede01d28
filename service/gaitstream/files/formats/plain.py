"""Any other table. This is the one format that guesses: from its columns' names, then from its rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gaitstream.files.contents import Contents, Unusable
from gaitstream.files.numerals import is_numeral
from gaitstream.files.tables.clock import Clock, counted_clock, find_clock
from gaitstream.files.tables.columns import Group, Header, is_header, is_untimed_header, read_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.labels import find_labels, labelled_groups
from gaitstream.files.tables.naming import named_groups
from gaitstream.files.tables.sensors import table_contents
from gaitstream.files.tables.stated_rate import stated_rate_hz
from gaitstream.files.tables.table import Table, find_table
from gaitstream.files.tables.text import is_text

_NO_HEADER = (
    "No header row names a time column and x, y and z columns. "
    "Start the file with a row such as time,x,y,z or time,phone_acc_x,phone_acc_y,phone_acc_z."
)
_OTHER_KINDS = {
    (
        b"\xd0\xcf\x11\xe0",
        b"PK\x03\x04",
    ): "This is a document or a workbook that cannot be read. Save it as CSV or .xlsx.",
    (b"SQLite format",): "This is a database. Export the recording from the app as CSV.",
    (b"{", b"[{"): "This JSON is not Sensor Logger's. Export the recording from the app as CSV.",
}
# From this step on, whole milliseconds could as well be tenths of one, at a rate that sensors commonly have.
_DOUBTFUL_STEP = 40


def matches(file: Head) -> bool:
    return True


def read(file: Head) -> Contents:
    table = _table(file)
    header = read_header(table.names, table.units_row())
    if not header.groups and not any(is_numeral(cell) for row in table.head for cell in row):
        raise Unusable(message=_NO_HEADER)  # prose, in which a sentence speaks of x, y and z
    table.reject_columns(*header.faults)
    labels = find_labels(table)
    groups = list(header.groups) if labels else named_groups(table, header)
    if not groups:
        raise Unusable
    clock = _clock(table, header, groups)
    if labels:
        if not clock.columns:
            raise table.source.fault("The rows of several sensors need a column of times. Add one.")
        groups = [
            group
            for group in groups
            if group.kind != "other" and (group.kind != "orientation" or group.device)
        ]
        groups = labelled_groups(table, labels, groups, clock.columns[0]) if groups else []
    contents = table_contents(table, clock, groups, header.clock_columns, labels)
    has_named_columns = all(group.kind for group in header.groups)
    return replace(contents, usual_device="phone" if has_named_columns else None, is_guess=True)


def _table(file: Head) -> Table:
    for signatures, message in _OTHER_KINDS.items():
        if file.first_bytes.startswith(signatures):
            raise Unusable(message=message)
    table = find_table(file, is_header) or find_table(file, is_untimed_header)
    if table is None and is_text(file.first_bytes) and file.source.size_bytes > 8 and not file.lines:
        raise Unusable(message="Its first line is longer than any table's, so this is not CSV.")
    if table is None:
        raise Unusable(message=_NO_HEADER if file.first_bytes else "This file is empty.")
    return table


def _clock(table: Table, header: Header, groups: Sequence[Group]) -> Clock:
    times = [time for time in header.times if any(re.search(r"\d", row[time.column]) for row in table.head)]
    if not table.head:
        raise Unusable
    if not times:
        return counted_clock(table, header.counter, None)
    clock = find_clock(table, times, groups, header.date_column)
    is_guessed = not (table.options.time_unit or table.options.rate_hz or any(time.unit for time in times))
    if is_guessed and clock.unit_ms == 1 and clock.step >= _DOUBTFUL_STEP and not stated_rate_hz(table):
        table.notes.say(
            f"{table.source.path}: the times were read as milliseconds, which makes "
            f"{1000 / clock.step:.3g} Hz. "
            "If the rate is another, give --rate-hz."
        )
    return clock
