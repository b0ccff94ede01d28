"""Sensor Logger (github.com/tszheichoi/awesome-sensor-logger): a table for each sensor."""

import re
from contextlib import suppress
from dataclasses import replace

from gaitstream.files import dates, units
from gaitstream.files.body_locations import words
from gaitstream.files.contents import Contents, Unusable
from gaitstream.files.numerals import is_numeral
from gaitstream.files.tables.clock import Clock, find_clock
from gaitstream.files.tables.columns import Group, Header, is_header, kind_in, read_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.naming import named_groups
from gaitstream.files.tables.sensors import column_named, table_contents
from gaitstream.files.tables.table import Table, find_table
from gaitstream.samples.errors import BadInput

_GRAVITY_FIX = (
    "Give the whole Sensor Logger export, with its Gravity.csv or TotalAcceleration.csv. "
    "If it has neither, record again with Gravity turned on."
)


def matches(file: Head) -> bool:
    """Whether it is the app's, even with renamed columns: Unix nanoseconds, elapsed seconds, z before x."""
    if "secondselapsed" in file.letters or (not file.source.is_named and _metadata(file)):
        return True
    if not re.search(r"\d{19}|\de\+?18", "".join(file.lines[:20]).lower()):
        return False
    table = find_table(file, is_header)
    header = read_header(table.names if table else ())
    return len(header.times) == 2 and any(group.columns[-1] < group.columns[0] for group in header.groups)


def read(file: Head) -> Contents:
    table, stem = find_table(file, is_header), words(file.source.stem)
    if table is None or "headphone" in stem:
        raise Unusable(message="This holds no acceleration that can be used. Give the whole export.")
    header, metadata = read_header(table.names, table.units_row()), _metadata(file)
    if file.source.is_named or header.groups or kind_in(stem) in ("acc", "total", "gravity", "gyro"):
        table.reject_columns(*header.faults)
    groups = [_as_recorded(table, group, header, bool(metadata)) for group in named_groups(table, header)]
    if kind_in(stem) == "orientation":
        groups += [
            replace(g, units=("rad",) * 3) for g in header.groups if g.kind == "orientation" and not g.device
        ]
    is_wrist_motion = all(column_named(table, name) is not None for name in ("rotationratex", "gravityx"))
    if is_wrist_motion and "wrist" in stem:
        groups = [replace(group, device=group.device or "watch") for group in groups]
    clock = _dated(find_clock(table, header.times, groups, header.date_column), metadata)
    contents = table_contents(table, clock, groups, header.clock_columns)
    return replace(contents, usual_device="watch" if is_wrist_motion else "phone", gravity_fix=_GRAVITY_FIX)


def _as_recorded(table: Table, group: Group, header: Header, is_export: bool) -> Group:
    """Relabel as linear what the app calls acceleration, which has no gravity."""
    if group.kind != "acc" or column_named(table, "secondselapsed") is None:
        return group
    is_linear = any(other.kind == "gravity" and other.device == group.device for other in header.groups)
    if not is_linear and "accelerometer" in words(table.source.stem):
        values = table.first_values(group.columns)
        is_linear = is_export or not (len(values) and units.holds_gravity(values))
    return replace(group, kind="linear") if is_linear else group


def _metadata(file: Head) -> dict[str, str] | None:
    source = file.beside("Metadata.csv")
    table = source and find_table(Head(source), lambda names: "recording epoch time" in map(words, names))
    if not table:
        return None
    records = [dict(zip(map(words, table.names), row, strict=True)) for row in table.head]
    return next(
        (each for each in records if is_numeral(each["recording epoch time"])), {"recording epoch time": ""}
    )


def _dated(clock: Clock, metadata: dict[str, str] | None) -> Clock:
    with suppress(BadInput):
        clock = clock.with_timing(zone=dates.find_zone((metadata or {}).get("recording timezone", "")).key)
    # A start that a spreadsheet has rounded to 1.76E+12 is not used.
    start = (metadata or {}).get("recording epoch time", "")
    if clock.timing.kind == "elapsed" and re.fullmatch(r"[0-9]{13}", start):
        return replace(clock.with_timing(kind="unix"), zero_ms=float(start))
    return clock
