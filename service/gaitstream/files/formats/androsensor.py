"""AndroSensor: a phone's sensors side by side, with milliseconds since the start and the local time."""

from contextlib import suppress
from dataclasses import replace

from gaitstream.files import dates
from gaitstream.files.contents import Contents
from gaitstream.files.numerals import is_numeral, read_number
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with, timed_by


def matches(file: Head) -> bool:
    return "timesincestartinms" in file.letters


def read(file: Head) -> Contents:
    table = table_with(file, "timesincestart")
    groups = axes(table, "total", "accelerometer{}") + axes(table, "gyro", "gyroscope{}")
    groups += axes(table, "linear", "linearacceleration{}") + axes(table, "gravity", "gravity{}")
    clock = timed_by(table, "timesincestart", groups, "ms")
    local = column_named(table, "yyyymoddhhmisssss")
    if local is not None:
        with suppress(ValueError):
            row = next((row for row in table.head if is_numeral(row[clock.columns[0]])), table.head[0])
            since_first_ms = read_number(row[clock.columns[0]], ".") - clock.timing.first_ms
            clock = clock.with_timing(
                start_wall_ms=dates.since_epoch_ms(dates.read_datetime(row[local])) - since_first_ms
            )
    return replace(table_contents(table, clock, groups, [local]), usual_device="phone")
