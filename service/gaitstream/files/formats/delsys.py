"""Delsys EMGworks: channels in g and deg/s, each with its own seconds in the `X[s]` to its left."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitstream.files.body_locations import device_in, words
from gaitstream.files.contents import Chunk, Contents, OnProgress, Unusable
from gaitstream.files.notes import Notes
from gaitstream.files.tables.clock import find_clock
from gaitstream.files.tables.columns import Group, TimeColumn
from gaitstream.files.tables.head import Head
from gaitstream.files.tables.sensors import axes, table_contents
from gaitstream.files.tables.table import Table, find_table


def matches(file: Head) -> bool:
    return _table(file) is not None


def read(file: Head) -> Contents:
    table = _table(file)
    assert table
    times = [at for at, name in enumerate(table.names) if _is_time(name)]
    # A sensor's own time is read as a fourth value, and then taken off.
    groups = [_with_time(table, group, times) for group in _groups(table)]
    if not groups:
        raise Unusable(message="It has no ACC channels. In EMGworks, export them as well.")
    clocks = [find_clock(table, [TimeColumn(group.columns[-1], "s")], [group]) for group in groups]
    fastest = min(clocks, key=lambda clock: clock.step)  # its column is the last to end
    contents = table_contents(table, fastest, groups, times)

    def on_own_clocks(notes: Notes, progress: OnProgress) -> Iterator[list[Chunk]]:
        for chunks in contents.read(notes, progress):
            yield [_timed(chunk) for chunk in chunks]

    return replace(contents, read=on_own_clocks)


def _is_time(name: str) -> bool:
    return re.fullmatch(r"x ?s( \d+)?", words(name)) is not None and "[" in name


def _table(file: Head) -> Table | None:
    if not re.search(r"x ?\[s]", "\n".join(file.lines[:200]), re.IGNORECASE):
        return None
    return find_table(file, lambda names: any(map(_is_time, names[:-1])))


def _groups(table: Table) -> list[Group]:
    """The channels, such as `Left foot: ACC.X 1`, of the one sensor or of those whose label is a device."""
    labels = [name.rpartition(":")[0] for name in table.names]
    by_label = {}
    for label in dict.fromkeys(labels):
        names = [
            name.rpartition(":")[2] * (own == label) for own, name in zip(labels, table.names, strict=True)
        ]
        sensor = replace(table, names=[re.sub(r"\d+(?![^\[]*])|\(IM\)", " ", name) for name in names])
        if acc := axes(sensor, "acc", "acc{}", "g"):
            both = acc + axes(sensor, "gyro", "gyro{}", "deg/s")
            by_label[label] = [replace(group, device=device_in(words(label))) for group in both]
    groups = [group for own in by_label.values() for group in own]
    if len(by_label) <= 1:
        return groups
    if placed := [group for group in groups if group.device]:
        return placed
    raise table.source.fault(
        f"It holds {len(by_label)} sensors, and does not say where each was worn. In the header, write such "
        f"as Lower back or Left foot in place of {next(iter(by_label))[:40]!r}, or export one sensor."
    )


def _with_time(table: Table, group: Group, times: Sequence[int]) -> Group:
    own = [max((at for at in times if at < column), default=times[0]) for column in group.columns]
    if np.ptp(table.first_values(own), axis=1).any():
        name = table.names[group.columns[0]][:40]
        raise table.source.fault(
            f"The axes beside {name!r} have different times. Export the recording again."
        )
    return replace(group, columns=(*group.columns, own[0]))


def _timed(chunk: Chunk) -> Chunk:
    """Put samples on their own times. A channel that has ended is filled with blanks or zeros."""
    samples = chunk.values[chunk.values.any(axis=1)]
    return Chunk(chunk.key, 1000 * samples[:, 3], samples[:, :3])
