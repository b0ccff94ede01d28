"""Physics Toolbox: `gFx` is acceleration with gravity in g, `ax` is without, and `wx` is in rad/s."""

from dataclasses import replace

from gaitstream.files.contents import Contents
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents, table_with, timed_by


def matches(file: Head) -> bool:
    return file.has("gfx", "gfy", "gfz")


def read(file: Head) -> Contents:
    table = table_with(file, "gfx")
    groups = axes(table, "total", "gf{}", "g") + axes(table, "linear", "a{}", "m/s2")
    groups += axes(table, "gyro", "w{}", "rad/s")
    clock = timed_by(table, "time", groups)
    return replace(table_contents(table, clock, groups), usual_device="phone")
