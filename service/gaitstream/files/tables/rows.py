"""Reads a table's rows as arrays, in blocks: a tidy block by Arrow, and any other cell by cell."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from gaitstream.files.contents import OnProgress
from gaitstream.files.dates import AmbiguousDate
from gaitstream.files.notes import Notes
from gaitstream.files.numerals import is_missing, is_numeral, read_number
from gaitstream.files.source_file import BadFile
from gaitstream.files.tables.line_breaks import with_whole_rows
from gaitstream.files.tables.table import Table, split_cells, unwrap
from gaitstream.files.tables.text import text_blocks
from gaitstream_models.arrays import Doubles

# Small enough that any block fits one batch, large enough that NumPy does the work.
_BLOCK_BYTES = 1 << 20
_MOST_FAULTY_FIRST = 100_000  # rows before a good one; then the fault is the whole file's
_COMMENT = re.compile(r"//|#(?!#|N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's #DIV/0! or ####
_NO_SAMPLE = ("nan", "na", "null", "inf", "-inf")
_FRACTION = r"^(?P<whole>.*:\d\d:\d\d)(?:[.,](?P<digits>\d{1,9})|:(?P<ms>\d{3}))?(?P<rest>(?:[ +Z-].*)?)$"


class TextColumn(NamedTuple):
    """How to turn a column's text into numbers."""

    read: Callable[[str], float]  # raises ValueError with the end of a sentence about the cell
    is_time: bool = False
    iso: Any = None  # for a time, the Arrow type that reads ISO 8601 to the same effect, if any does


class Columns(NamedTuple):
    """The columns to read. Unless `is_timed` is false, the first is a time."""

    numbers: Sequence[int]
    texts: Mapping[int, TextColumn]
    decimals: Mapping[int, str]
    is_timed: bool


@dataclass(slots=True)
class _FaultyRows:
    """How many rows have a fault, and what that of the first is."""

    count: int = 0
    line: int = 0
    cause: str = ""
    fix: str = ""

    def add(self, line: int, cause: str, fix: str) -> None:
        self.count += 1
        if not self.line:
            self.line, self.cause, self.fix = line, cause, fix


def columns_of(
    table: Table, numbers: Sequence[int], texts: Mapping[int, TextColumn], is_timed: bool
) -> Columns:
    return Columns(
        numbers, texts, {each: table.decimal(each) for each in numbers if each not in texts}, is_timed
    )


def read_rows(table: Table, columns: Columns, notes: Notes, progress: OnProgress) -> Iterator[Doubles]:
    """Yield the given columns, with NaN for blanks. Faulty rows are left out and counted, unless all are."""
    titles_left, line = table.header_line, table.header_line + 1
    faulty, has_rows = _FaultyRows(), False
    for text in with_whole_rows(text_blocks(table.source, _BLOCK_BYTES)):
        progress(len(text))
        if titles_left:
            *titles, text = text.split("\n", titles_left)
            titles_left -= len(titles)
        if table.is_wrapped:
            text = "".join(unwrap(row) + "\n" for row in text.split("\n")[:-1])
        if (rows := _read_tidy(table, text, columns)) is None:
            rows = _read_untidy(table, text.split("\n")[:-1], line, columns, faulty)
            line += text.count("\n")
        else:
            line += len(rows)
        has_rows = has_rows or not np.isnan(rows).all()
        if has_rows and faulty.count:
            what = f"rows that were left out, of which the first is line {faulty.line} ({faulty.cause})"
            notes.count(f"{table.source.path}: {what}", faulty.count)
            faulty.count = 0
        if len(rows):
            yield rows
        if not has_rows and faulty.count > _MOST_FAULTY_FIRST:
            break
    if faulty.count:
        raise table.source.fault(f"{faulty.cause}. {faulty.fix}", faulty.line, BadFile)


def _read_tidy(table: Table, text: str, columns: Columns) -> Doubles | None:
    """Read a block by Arrow. None unless every line is a whole row, and every cell a number or blank."""
    decimals = set(columns.decimals.values()) or {"."}
    if len(decimals) != 1 or not text:
        return None
    if table.separator == " ":
        text = "".join(" ".join(row.split()) + "\n" for row in text.split("\n")[:-1])
    given, width = text.count(table.separator, 0, text.find("\n")) + 1, len(table.names)
    trailing = [width] if given == width + 1 else []  # some tools end each row with a separator
    kinds = {str(each): pa.string() if each in columns.texts else pa.float64() for each in columns.numbers}
    kinds |= {str(each): pa.null() for each in trailing}
    content = text.encode(errors="replace")
    try:
        found = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(content) + 1,
                column_names=list(map(str, range(width + len(trailing)))),
            ),
            csv.ParseOptions(delimiter=table.separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=kinds,
                include_columns=list(kinds),
                decimal_point=decimals.pop(),
                null_values=["", " ", "NA", "null"],
                check_utf8=False,
            ),
        )
        rows = np.empty((len(columns.numbers), found.num_rows))
        for row, number in zip(rows, columns.numbers, strict=True):
            column = found[str(number)]
            cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()  # which copies
            reader = columns.texts.get(number)
            row[:] = _read_texts(cells, reader) if reader else _as_array(cells)
    except (pa.ArrowException, ValueError):
        return None
    if not np.isfinite(rows).all() and (np.isinf(rows).any() or not columns.is_timed):
        return None
    return None if '"' in text and rows.shape[1] != text.count("\n") else rows.T


def _as_array(cells: Any) -> Doubles:
    """A column of numbers, with NaN for blanks. Arrow's own conversion first loads pandas, if it is there."""
    if cells.null_count or not len(cells):
        numbers: Doubles = cells.to_numpy(zero_copy_only=False)
        return numbers
    return np.frombuffer(cells.buffers()[1], np.float64, len(cells), 8 * cells.offset)


def _read_texts(cells: Any, column: TextColumn) -> Doubles:
    """Convert a text column, each different cell once. Times differ in their fractions, which go apart."""
    from pyarrow import compute

    fraction_ms = np.zeros(1)
    if column.iso is not None:
        with suppress(pa.ArrowException):
            moments_us: Doubles = cells.cast(column.iso).cast(pa.int64()).to_numpy() // 1000
            return moments_us // 1000 + moments_us % 1000 / 1000
    if column.is_time and not (parts := compute.extract_regex(cells, _FRACTION)).null_count:
        whole, digits, ms, rest = parts.flatten()
        cells = compute.binary_join_element_wise(whole, rest, "")
        fraction_ms = (
            1000 * compute.binary_join_element_wise("0.", digits, ms, "0", "").cast(pa.float64()).to_numpy()
        )
    coded = cells.dictionary_encode()
    numbers = np.array([column.read(cell.strip()) for cell in coded.dictionary.to_pylist()], np.float64)
    read: Doubles = numbers[coded.indices.to_numpy()] + fraction_ms
    return read


def _read_untidy(
    table: Table, lines: list[str], first_line: int, columns: Columns, faulty: _FaultyRows
) -> Doubles:
    width = len(table.names)
    rows = []
    for line, text in enumerate(lines, first_line):
        cells = split_cells(text, table.separator)
        given = len(cells)
        cells += [""] * (width - given)
        if _is_remark(cells, columns):
            continue
        row = []
        if any(cells[width:]):
            fix = "If commas are both decimal marks and separators, save the file again with semicolons."
            faulty.add(line, f"it has {given} cells and the header {width}", fix)
        for column in () if any(cells[width:]) else columns.numbers:
            cell, reader = cells[column], columns.texts.get(column)
            try:
                row.append(reader.read(cell) if reader else _number(cell, columns.decimals[column]))
            except ValueError as error:
                cause = f"{cell[:40]!r} in column {table.names[column][:40]!r} {error}"
                if isinstance(error, AmbiguousDate) or (reader and not reader.is_time):
                    raise table.source.fault(f"{cause}.", line) from None  # the fault is not this row's alone
                faulty.add(line, cause, "Correct or delete the row.")
                break
        if len(row) == len(columns.numbers):
            rows.append(row)
        elif not columns.is_timed:  # its place is a time
            rows.append([math.nan] * len(columns.numbers))
    return np.array(rows, dtype=np.float64).reshape(-1, len(columns.numbers))


def _number(cell: str, decimal: str) -> float:
    if decimal in cell:
        try:
            number = float(cell.replace(decimal, "."))
        except ValueError:
            pass
        else:
            if math.isfinite(number):
                return number
    if math.isinf(number := read_number(cell, decimal)):
        raise ValueError("is too large")
    return number


def _is_remark(cells: Sequence[str], columns: Columns) -> bool:
    """Whether a row is no sample: a blank, a comment, units, a repeated header, a total or a footnote."""
    if _COMMENT.match(cells[0]):
        return True
    first, *others = (cells[column] for column in columns.numbers)
    if re.match("total|sum|mean|average", first.lower()):
        return True
    if columns.is_timed:
        return all(map(is_missing, others)) or not (re.search(r"\d", first) or any(map(is_numeral, others)))
    # Where a row's place is its time, one that says that its sample is missing keeps that place.
    return not any(is_numeral(cell) or cell.lower() in _NO_SAMPLE for cell in (first, *others))
