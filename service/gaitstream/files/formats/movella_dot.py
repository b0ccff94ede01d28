"""Movella (Xsens) DOT: m/s² and deg/s, on a 32-bit count of microseconds, with a local start above."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gaitstream.files import dates
from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, column_named, table_contents, table_with, timed_by
from gaitstream.files.tables.table import find_table

# MT Manager has the same columns in ticks of 0.1 ms. No rate from 20 to 500 Hz has such a step in both units.
_LEAST_STEP_US = 1500


def matches(file: Head) -> bool:
    if "sampletimefine" not in file.letters:
        return False
    table = find_table(file, lambda names: "sampletimefine" in words(" ".join(names)).replace(" ", ""))
    if not table or (fine := column_named(table, "sampletimefine")) is None:
        return False
    steps = np.abs(np.diff(table.first_values([fine])[:, 0]))
    is_titled = table.above_header("device ?tag|movella tech") is not None
    return is_titled or bool(
        len(steps) and np.median(steps) >= _LEAST_STEP_US and not table.above_header("mt manager")
    )


def read(file: Head) -> Contents:
    table = table_with(file, "(free)?accx")
    groups = axes(table, "acc", "acc{}", "m/s2") + axes(table, "linear", "freeacc{}", "m/s2")
    groups += axes(table, "gyro", "gyr{}", "deg/s")
    clock = timed_by(table, "sampletimefine", groups, "us")
    if start := table.above_header(
        r"start ?time\W*(\d{4}-\d\d-\d\d)[_ ](\d\d)[:-](\d\d)[:-](\d\d)(?:[_.](\d{3}))?"
    ):
        with suppress(ValueError):
            moment = dates.read_datetime("{}T{}:{}:{}.{}".format(*start.groups("000")))
            clock = clock.with_timing(start_wall_ms=dates.since_epoch_ms(moment))
    contents = table_contents(table, clock, groups, [column_named(table, "packetcounter")])
    tag = table.above_header(r"device ?tag\W*(.*)")
    return replace(
        contents,
        worn_on=device_in(words(tag[1])) if tag else None,
        gravity_fix="In the DOT app, choose a mode that gives Acc, not FreeAcc, such as Custom Mode 4.",
    )
