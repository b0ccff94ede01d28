"""WitMotion's apps: g and deg/s, stamped on arrival, with milliseconds after a colon and no leading zeros."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gaitstream.files.contents import Contents
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.labels import find_labels, labelled_groups
from gaitstream.files.tables.sensors import axes, table_contents, table_with, timed_by

_UNPADDED = re.compile(r"(:\d\d?:\d\d?):(\d{1,3})$")


def matches(file: Head) -> bool:
    return file.has("asx|angularvelocityx|wxdegs", "anglex|asy.{0,6}asz")


def read(file: Head) -> Contents:
    table = table_with(file, "(acc|acceleration|a)x")
    groups = axes(table, "acc", "(acc|acceleration|a){}", "g")
    groups += axes(table, "gyro", "(as|angularvelocity|w){}", "deg/s")
    padded = replace(table, head=[[_padded(cell) for cell in row] for row in table.head])
    clock = timed_by(padded, "time(hmsms)?", groups)
    texts = {at: text._replace(read=partial(_read_padded, text.read)) for at, text in clock.texts.items()}
    if labels := find_labels(table):
        groups = labelled_groups(table, labels, groups, clock.columns[0])
    return table_contents(table, replace(clock, texts=texts), groups, labels=labels)


def _padded(cell: str) -> str:
    return _UNPADDED.sub(lambda found: f"{found[1]}.{found[2]:0>3}", cell)


def _read_padded(read: Callable[[str], float], cell: str) -> float:
    return read(_padded(cell))
