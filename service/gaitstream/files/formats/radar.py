"""RADAR-base: hourly files, in a folder whose name gives the device and the sensor. Acceleration is in g."""

import re
from dataclasses import replace

from gaitstream.files.body_locations import words
from gaitstream.files.contents import Contents
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.naming import kind_by_name
from gaitstream.files.tables.sensors import axes, table_contents, table_with, timed_by

_WRISTS = re.compile(r"empatica|\be4\b|pebble|apple watch")
_ON_THE_CHEST = re.compile(r"faros")


def matches(file: Head) -> bool:
    return "valuetimereceived" in file.letters


def read(file: Head) -> Contents:
    table = table_with(file, "valuex")
    groups = [replace(group, kind=kind_by_name(table, group)) for group in axes(table, "acc", "value{}")]
    groups = [group for group in groups if group.kind not in ("other", "orientation")]
    clock = timed_by(table, "valuetime", groups, "s")
    keys = [at for at, name in enumerate(map(words, table.names)) if re.match("key|value time", name)]
    topic = words(file.source.path.parent.name)
    device = "watch" if _WRISTS.search(topic) else "trunk" if _ON_THE_CHEST.search(topic) else None
    worn_on = device or ("phone" if re.match("(android|apple ios) phone", topic) else None)
    return replace(table_contents(table, clock, groups, keys), worn_on=worn_on)
