"""Beiwe: a phone's hourly files, in a folder for each sensor. Android gives m/s², and iOS g."""

from dataclasses import replace

from gaitstream.files.body_locations import words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.naming import kind_by_name
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with, timed_by
from gaitstream.files.tables.table import find_table


def matches(file: Head) -> bool:
    needed = {"timestamp", "utc time", "x", "y", "z"}
    return (
        file.has("utctime") and find_table(file, lambda names: needed <= set(map(words, names))) is not None
    )


def read(file: Head) -> Contents:
    table = table_with(file, "utctime")
    groups = [replace(group, kind=kind_by_name(table, group)) for group in axes(table, "acc", "{}")]
    groups = [group for group in groups if group.kind not in ("other", "orientation")]
    utc = column_named(table, "utctime")
    clock = timed_by(table, "timestamp|utctime", groups)
    if clock.columns == (utc,):  # a spreadsheet has rounded the number
        clock = clock.with_timing(kind="unix")
    return replace(table_contents(table, clock, groups, [utc]), usual_device="phone")
