"""Writes Arrow columns as CSV text, some rows at a time, so that every table's rules hold for them."""

import math
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa
from pyarrow import compute, csv, types

from gaitstream.files.dates import find_zone
from gaitstream.samples.errors import BadInput

CELL_BYTES = 8  # about what a number takes, as text and in memory
PANDAS_INDEX = "__index_level_0__"
_CELLS_AT_ONCE = 200_000
_LONGEST_TEXT = 200  # in characters; more than any time or label


def rows_at_once(columns: int) -> int:
    return max(1, _CELLS_AT_ONCE // max(1, columns))


def zone_of(schema: Any) -> str | None:
    """The zone that a column of times names. UTC says nothing of the place."""
    for zone in (field.type.tz for field in schema if types.is_timestamp(field.type)):
        with suppress(BadInput):
            if zone and "UTC" not in zone.upper():
                return find_zone(zone).key
    return None


class ArrowText:
    """Record batches as a file of text. `on_block` is told the size of each block that is made."""

    def __init__(self, batches: Iterable[Any], on_block: Callable[[int], None] = lambda _: None) -> None:
        self._blocks = _blocks(batches)
        self._on_block = on_block
        self._rest = b""

    def read(self, size: int, /) -> bytes:
        while len(self._rest) < size and (block := next(self._blocks, b"")):
            self._on_block(len(block))
            self._rest += block
        block, self._rest = self._rest[:size], self._rest[size:]
        return block

    def close(self) -> None:
        self._blocks.close()


def _blocks(batches: Iterable[Any]) -> Generator[bytes, None, None]:
    try:
        for number, batch in enumerate(each for each in batches if len(each)):
            columns, text = list(map(_writable, batch.columns)), pa.BufferOutputStream()
            table = pa.table(columns, list(map(_name, batch.schema)))
            csv.write_csv(table, text, csv.WriteOptions(include_header=not number))
            yield text.getvalue().to_pybytes()
    except (pa.ArrowException, OSError) as error:
        raise ValueError from error


def _name(field: Any) -> str:
    is_time = types.is_temporal(field.type) or types.is_floating(field.type)
    name: str = field.name.replace(PANDAS_INDEX, "time" if is_time else "index")
    return f"{name} ({field.type.unit})" if types.is_duration(field.type) else name


def _writable(column: Any) -> Any:
    """A column as numbers or text. One that is neither becomes blank, and so is named as left out."""
    kind = column.type
    try:
        if types.is_dictionary(kind):
            return _writable(_writable(column.dictionary).take(column.indices))
        if types.is_duration(kind):
            return column.cast(pa.int64())
        if types.is_floating(kind) or types.is_integer(kind):
            if column.null_count or types.is_float16(kind):  # a row of blanks would lose its place in time
                return column.cast(pa.float64(), safe=False).fill_null(math.nan)
            return column
        text = column.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(column), pa.string())
    if types.is_temporal(kind):
        return text
    text = compute.utf8_slice_codeunits(text, 0, _LONGEST_TEXT)
    return compute.replace_substring_regex(text, r"[\x00-\x1f]", " ")
