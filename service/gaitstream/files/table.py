"""Delimited text to arrays: finding the header, then reading the rows in blocks."""

import csv
import math
import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import msgspec
import numpy as np

from gaitstream.files.numerals import decimal_mark, is_missing, read_number
from gaitstream.files.sources import Source
from gaitstream.files.text import text_blocks
from gaitstream.samples.gravity import Array

# Reads a cell that is not a numeral, or raises ValueError with the end of a sentence about it.
CellReader = Callable[[str], float]

# Small enough that any block fits one batch, large enough that NumPy does the work.
_BLOCK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 18
_MAX_TITLE_LINES = 200
_MAX_HEADER_CHARS = 20_000
HEAD_ROWS = 400
_SEPARATORS = ",;\t|"
_decode_floats = msgspec.json.Decoder(list[float]).decode


@dataclass(frozen=True, slots=True)
class Table:
    """A file with its header found. `head` holds its first rows, padded to the header's width."""

    source: Source
    separator: str
    header_line: int
    names: Sequence[str]
    head: Sequence[Sequence[str]]
    is_wrapped: bool

    def decimal(self, column: int) -> str:
        own = decimal_mark(row[column] for row in self.head[:100])
        return own or decimal_mark(cell for row in self.head[:20] for cell in row) or "."


def open_table(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    """Look for the first line that `is_header` accepts, under any separator."""
    lines = "".join(islice(text_blocks(source, _HEAD_BYTES), 2)).split("\n")
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        if len(line) > _MAX_HEADER_CHARS:
            continue
        for is_wrapped in (False, True):
            # Names such as `Acc x (g)` hold spaces, so those separate only where nothing else can.
            for separator in [each for each in _SEPARATORS if each in line] or " ":
                names = _cells(_unwrap(line) if is_wrapped else line, separator)
                if len(names) > 1 and is_header(names):
                    below = lines[index + 1 : index + 1 + HEAD_ROWS]
                    rows = (_cells(_unwrap(row) if is_wrapped else row, separator) for row in below)
                    head = [(row + [""] * len(names))[: len(names)] for row in rows if any(row)]
                    return Table(source, separator, index + 1, names, head, is_wrapped)
    return None


def read_rows(
    table: Table,
    columns: Sequence[int],
    readers: Mapping[int, CellReader],
    warn: Callable[[str], None],
    advance: Callable[[int], None],
) -> Iterator[Array]:
    """Yield the given columns, with NaN for blanks. The first is the time; `readers` read those in text."""
    decimals = {column: table.decimal(column) for column in columns if column not in readers}
    titles_left, line = table.header_line, table.header_line + 1
    for text in text_blocks(table.source, _BLOCK_BYTES):
        advance(len(text))
        if titles_left:
            *titles, text = text.split("\n", titles_left)
            titles_left -= len(titles)
        if not readers and (rows := _read_plain(table, text, set(decimals.values()))) is not None:
            line += len(rows)
            yield rows[:, columns]
            continue
        lines = text.split("\n")[:-1]
        if table.is_wrapped:
            lines = [_unwrap(row) for row in lines]
        rows = _read_clean(table, lines, columns, readers, set(decimals.values()))
        if rows is None:
            rows = _read_untidy(table, lines, line, columns, readers, decimals, warn)
        line += len(lines)
        if len(rows):
            yield rows


def _read_plain(table: Table, text: str, decimals: set[str]) -> Array | None:
    """The fastest path, some three times NumPy's: nothing but numbers, each as JSON would write it."""
    separator, decimal = table.separator.encode(), min(decimals).encode()
    if len(decimals) != 1 or separator == decimal or not text or not text.isascii():
        return None
    content = text.encode()
    row_shape = separator * (len(table.names) - 1) + b"\n"
    shape = content.translate(None, b"0123456789+-eE" + decimal)
    if shape != row_shape * (len(shape) // len(row_shape)):
        return None
    listed = content.translate(bytes.maketrans(b"\n" + separator + decimal, b",,."))
    try:
        numbers = _decode_floats(b"[%b]" % listed[:-1])
    except msgspec.DecodeError:
        return None
    return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers)).reshape(-1, len(table.names))


def _read_clean(
    table: Table,
    lines: list[str],
    columns: Sequence[int],
    readers: Mapping[int, CellReader],
    decimals: set[str],
) -> Array | None:
    """A fast path: every row is whole, and every cell a plain number or blank."""
    separator = table.separator
    width = len(table.names) - 1
    if (
        separator == " "
        or len(decimals) != 1
        or not lines
        or any(row.count(separator) != width for row in lines)
    ):
        return None
    if decimals == {","}:
        if separator == "," or any("." in row for row in lines):
            return None
        lines = [row.replace(",", ".") for row in lines]
    converters: dict[int | str, CellReader] = dict(readers.items())
    for _ in range(2):
        try:
            rows: Array = np.loadtxt(
                lines, delimiter=separator, usecols=columns, converters=converters or None,
                comments=None, quotechar='"', ndmin=2,
            )  # fmt: skip
        except ValueError:
            lines = [_fill_blanks(row, separator) for row in lines]
        else:
            return rows if len(rows) == len(lines) and not np.isinf(rows).any() else None
    return None


def _fill_blanks(row: str, separator: str) -> str:
    blank, filled = separator * 2, f"{separator}nan{separator}"
    return f"{separator}{row}{separator}".replace(blank, filled).replace(blank, filled)[1:-1]


def _read_untidy(
    table: Table,
    lines: list[str],
    first_line: int,
    columns: Sequence[int],
    readers: Mapping[int, CellReader],
    decimals: Mapping[int, str],
    warn: Callable[[str], None],
) -> Array:
    width = len(table.names)
    rows = []
    for line, text in enumerate(lines, first_line):
        cells = _cells(text, table.separator)
        given = len(cells)
        cells += [""] * (width - given)
        if _is_remark(cells, columns):
            continue
        if any(cells[width:]):
            raise table.source.fault(
                f"This row has {given} cells and the header {width}. If commas are both decimal marks "
                "and separators, save the file again with semicolons.",
                line,
            )
        row = []
        for column in columns:
            cell = cells[column]
            try:
                row.append(readers[column](cell) if column in readers else _number(cell, decimals[column]))
            except ValueError as error:
                if given < width and line == first_line + len(lines) - 1:
                    warn(f"{table.source.path}: line {line} is cut short and was left out.")
                    break
                raise table.source.fault(
                    f"{cell[:40]!r} in column {table.names[column][:40]!r} {error}. "
                    "Correct or delete the row.",
                    line,
                ) from None
        else:
            rows.append(row)
    return np.array(rows, dtype=np.float64).reshape(-1, len(columns))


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


def _is_remark(cells: Sequence[str], columns: Sequence[int]) -> bool:
    """Blank rows, comments, a row of units, a repeated header, a total or a footnote."""
    if cells[0].startswith(("#", "//")) and not cells[0].startswith("##"):
        return True
    return not re.search(r"\d", cells[columns[0]]) or all(is_missing(cells[column]) for column in columns[1:])


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _unwrap(line: str) -> str:
    """A spreadsheet that expects another separator puts each whole row in one quoted cell."""
    cell = line.rstrip(",;\t ")
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else line
