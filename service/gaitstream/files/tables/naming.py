"""Tells which sensor a table's columns are, where only the name of its file or folder says."""

import re
from dataclasses import replace

import numpy as np

from gaitstream.files import units
from gaitstream.files.body_locations import words
from gaitstream.files.tables.columns import Group, Header, kind_in
from gaitstream.files.tables.table import Table

# Apps name their files so. Any other name is the user's own, and may hold such words by chance.
_APPS_OWN = re.compile(
    r"(watch )?(gravity|gyro(scope)?|magnetometer|magnetic field|orientation)( uncalibrated)?"
)
_STEADIEST_WALK = 0.05  # the length of gravity alone varies by a smaller share than that of any walk


def kind_by_name(table: Table, group: Group, name: str | None = None) -> str:
    """The kind of sensor that a name gives, unless the first rows plainly hold acceleration with gravity."""
    source = table.source
    name = name or (words(source.stem) if kind_in(words(source.stem)) else words(source.path.parent.name))
    kind = kind_in(name) or "acc"
    if kind in ("acc", "total", "raw") or _APPS_OWN.fullmatch(name):
        return kind
    values = table.first_values(group.columns)
    if not units.looks_like_acceleration(values):
        is_own_word = kind_in(words(source.stem)) or kind in ("gyro", "other")
        return ("other" if kind == "pressure" else kind) if is_own_word else "acc"
    lengths = np.linalg.norm(values, axis=1)
    is_gravity = kind == "gravity" and lengths.std() < _STEADIEST_WALK * lengths.mean()
    return "gravity" if is_gravity and kind_in(words(source.stem)) else "acc"


def named_groups(table: Table, header: Header) -> list[Group]:
    """The header's groups, each with its kind. Those of other sensors are dropped."""
    groups = []
    for group in header.groups:
        kind = group.kind or kind_by_name(table, group)
        if group.kind == "acc" and len(header.groups) == 1:
            named = kind_by_name(table, group, words(table.source.stem))
            kind = named if named in ("total", "linear", "gravity", "raw") else kind
        if kind != "other" and (kind != "orientation" or group.device):
            groups.append(replace(group, kind=kind))
    return groups
