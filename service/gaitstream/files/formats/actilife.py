"""ActiLife's raw CSV: a header with the start and the rate, then x, y and z in g, and perhaps times."""

import re
from dataclasses import replace

from gaitstream.files import dates
from gaitstream.files.body_locations import words
from gaitstream.files.contents import Contents, Timing, Unusable
from gaitstream.files.numerals import is_numeral
from gaitstream.files.options import DateOrder
from gaitstream.files.tables.clock import counted_clock, find_clock
from gaitstream.files.tables.columns import TimeColumn
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, column_named, table_contents
from gaitstream.files.tables.table import Table, find_table

_OLD_AXES = {"axis1": "Accelerometer Y", "axis2": "Accelerometer X", "axis3": "Accelerometer Z"}


def matches(file: Head) -> bool:
    return file.has("data(table)?filecreatedbyactigraph") or _has_counts(file)


def read(file: Head) -> Contents:
    if _has_counts(file):
        raise Unusable(
            "with counts for each epoch", "These are counts for each epoch. In ActiLife, export the raw data."
        )
    table = _table(file)
    groups = axes(table, "acc", "accelerometer{}", "g") + axes(table, "gyro", "gyroscope{}", "deg/s")
    order = _date_order(table) or file.options.date_order
    table = replace(table, options=replace(file.options, date_order=order))
    if (time := column_named(table, "timestamp")) is not None:
        clock = find_clock(table, [TimeColumn(time, None)], groups)
        if clock.timing.kind == "wall":
            return table_contents(table, clock.with_timing(kind="logger"), groups)
    rate = table.above_header(r"\bat ?(\d{1,4}) ?hz")
    clock = counted_clock(table, None, float(rate[1]) if rate else None)
    start_ms = _start_ms(table, order)
    clock = replace(clock, timing=Timing("logger", start_ms), zero_ms=start_ms)
    return table_contents(table, clock, groups, [time])


def _has_counts(file: Head) -> bool:
    """Whether it holds counts: its header states an epoch, or with no header, steps stand beside the axes."""
    if not file.has("filecreatedbyactigraph"):
        return file.has("axis1axis2axis3(steps|vectormagnitude|vm|inclinometer)") and not file.has("acc|gyr")
    epoch = re.search(r"(?:epoch|cycle) (?:period|length)[^\d\n]*([\d:]+)", "\n".join(file.lines[:200]), re.I)
    return bool(epoch[1].strip("0:")) if epoch else file.has("datatablefile")


def _table(file: Head) -> Table:
    """The table of samples. Its row of names is optional, and older versions number the axes."""
    if table := find_table(
        file, lambda names: any(re.fullmatch("accelerometer ?x|axis ?1", words(n)) for n in names)
    ):
        return replace(
            table, names=[_OLD_AXES.get(words(name).replace(" ", ""), name) for name in table.names]
        )
    table = find_table(
        file, lambda cells: len(cells) >= 3 and all(map(is_numeral, cells[1:3])) and cells[0][-1:].isdigit()
    )
    if table is None:
        raise Unusable(message="There are no samples below ActiLife's header. Export the raw data again.")
    return table.headerless(
        ["Timestamp"] * (":" in table.names[0] and len(table.names) > 3)
        + [f"Accelerometer {a}" for a in "XYZ"]
    )


def _date_order(table: Table) -> DateOrder | None:
    stated = table.above_header(r"date format (d|m)")
    return None if not stated else "dmy" if stated[1].lower() == "d" else "mdy"


def _start_ms(table: Table, order: DateOrder | None) -> float:
    day, time = (
        table.above_header(r"start date\W*(\d[\w./ -]*\d)"),
        table.above_header(r"start time\W*(\d[\d:]*(?: [ap]m)?)"),
    )
    try:
        return dates.since_epoch_ms(dates.read_datetime(f"{day and day[1]} {time and time[1]}", order))
    except ValueError as error:
        raise table.source.fault(f"The start in its header {error}.") from None
