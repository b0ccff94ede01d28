"""Xsens MT Manager's text export: m/s² and rad/s, with ticks of 0.1 ms or with only a counter of packets."""

from gaitstream.files.body_locations import words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.clock import counted_clock, find_clock
from gaitstream.files.tables.columns import TimeColumn, read_header
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with
from gaitstream.files.tables.table import find_table


def matches(file: Head) -> bool:
    if not file.has("packetcounter|sampletimefine", "acc[xe]"):
        return False
    table = find_table(
        file, lambda names: {"acc x", "free acc x", "free acc e"} & set(map(words, names)) != set()
    )
    # A table with only other times is read by them, as any table is.
    names = (
        [words(table.names[time.column]) for time in read_header(table.names).times] if table else ["other"]
    )
    return "sample time fine" in names or not names


def read(file: Head) -> Contents:
    table = table_with(file, "(free)?acc[xe]")
    groups = axes(table, "acc", "acc{}", "m/s2") + axes(table, "linear", "freeacc{}", "m/s2")
    groups += axes(table, "gyro", "gyr{}", "rad/s")
    fine, counter = column_named(table, "sampletimefine"), column_named(table, "(packet)?counter")
    if fine is not None and len(set(table.first_values([fine])[:, 0])) > 1:
        clock = find_clock(table, [TimeColumn(fine, "0.1ms")], groups)
    else:
        clock = counted_clock(table, counter, None)
    return table_contents(table, clock, groups, [fine, counter])
