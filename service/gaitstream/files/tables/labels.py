"""Splits long tables, in which a column says which sensor each row is from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gaitstream.files.body_locations import device_in, words
from gaitstream.files.notes import Notes
from gaitstream.files.tables.columns import Group, kind_in, split_unit, unit_named
from gaitstream.files.tables.rows import Columns, TextColumn, read_rows
from gaitstream.files.tables.table import Table
from gaitstream_models.arrays import Doubles

_SURELY = re.compile(r"(device|sensor)( ?(id|name|type))?|side|foot")
_PERHAPS = re.compile(
    r"(data |event |stream |body |sensor )?"
    r"(type|name|kind|stream|source|signal|modality|location|position|placement)"
)
_MOST_LABELS = 100


@dataclass(frozen=True, slots=True)
class Labels:
    """A long table's label columns. `codes` numbers the labels, as the rows that are read have them."""

    columns: Sequence[int]
    texts: Mapping[int, TextColumn]
    codes: dict[str, int]

    def rows_of(self, group: Group, rows: Doubles) -> NDArray[np.bool_]:
        own: NDArray[np.bool_] = (rows[:, : len(self.columns)] == [self.codes[x] for x in group.label]).all(
            axis=1
        )
        return own


def find_labels(table: Table) -> Labels | None:
    columns = []
    for column, name in enumerate(map(words, table.names)):
        if not (_SURELY.fullmatch(name) or _PERHAPS.fullmatch(name)):
            continue
        labels = {row[column] for row in table.head[bool(table.units_row()) :]} - {"", table.names[column]}
        is_named = any(device_in(each) or kind_in(each) in ("acc", "gyro") for each in map(words, labels))
        is_mixed = len({label.lower() for label in labels}) > 1
        if is_named or (is_mixed and _SURELY.fullmatch(name)):
            columns.append(column)
    if not columns:
        return None
    columns += [column for column, name in enumerate(table.names) if words(name) in ("unit", "units")]
    codes: dict[str, int] = {}
    return Labels(columns, dict.fromkeys(columns, TextColumn(partial(_code, codes))), codes)


def labelled_groups(table: Table, labels: Labels, groups: Sequence[Group], time: int) -> list[Group]:
    """A group of columns for each label. The whole file is searched, as its rows may be sorted by label."""
    # Any cell with a digit makes a row a reading, so the time is looked at but not parsed.
    columns = Columns([time, *labels.columns], {**labels.texts, time: TextColumn(len)}, {}, is_timed=True)
    weights = float(_MOST_LABELS) ** np.arange(len(labels.columns))
    found: set[tuple[float, ...]] = set()
    for rows in read_rows(table, columns, Notes(), lambda _: None):
        found |= set(map(tuple, rows[np.unique(rows[:, 1:] @ weights, return_index=True)[1], 1:].tolist()))
    names = list(labels.codes)
    heading = tuple(words(table.names[column]) for column in labels.columns)
    seen = [tuple(names[int(code)] for code in codes) for codes in sorted(found)]
    seen = [label for label in seen if tuple(map(words, label)) != heading and any(label)]
    has_kinds = any(kind_in(words(cell)) for label in seen for cell in label)
    chosen: dict[tuple[str | None, str | None, tuple[int, ...]], Group] = {}
    for label in seen:
        text = words(" ".join(label))
        kind = kind_in(text)
        if kind in ("other", "orientation", "pressure") or (has_kinds and not kind):
            table.notes.leave_out("as rows of other sensors", repr(" ".join(label)[:60]))
            continue
        device = device_in(text) or device_in(words(f"{label[0]} {heading[0]}"))
        unit = next(filter(None, (unit_named(cell) or split_unit(cell).unit for cell in label)), None)
        for group in groups:
            if kind and group.kind and group.kind != kind and len(groups) > 1:
                continue
            own = replace(group, device=group.device or device, kind=kind or group.kind, label=label)
            own = replace(own, units=(unit,) * 3) if unit and len(group.columns) == 3 else own
            if chosen.setdefault((own.device, own.kind, own.columns), own) is not own:
                raise table.source.fault(
                    f"The column {table.names[labels.columns[0]][:40]!r} mixes the rows of several "
                    "sensors, and does "
                    "not say where each was worn. Save one file for each, or write such as left_shoe in it."
                )
    return list(chosen.values())


def _code(codes: dict[str, int], cell: str) -> float:
    label = " ".join(cell.lower().split())
    if label not in codes and len(codes) == _MOST_LABELS:
        raise ValueError(f"is past the limit of {_MOST_LABELS} different labels")
    return codes.setdefault(label, len(codes))
