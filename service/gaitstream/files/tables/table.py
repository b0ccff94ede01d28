"""Finds a table in a file: its separator, its header and its first rows."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gaitstream.files.notes import Notes
from gaitstream.files.numerals import decimal_mark, is_numeral, read_number
from gaitstream.files.options import Options
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.head import Head
from gaitstream_models.arrays import Doubles

_MAX_TITLE_LINES = 200
_MAX_HEADER_CHARS = 20_000
HEAD_ROWS = 400
_SEPARATORS = ",;\t|"


@dataclass(frozen=True, slots=True)
class Table:
    """A table's header, its first rows (`head`, padded to the header's width) and the `titles` above it."""

    source: SourceFile
    separator: str
    header_line: int
    names: Sequence[str]
    head: Sequence[Sequence[str]]
    is_wrapped: bool
    titles: str
    options: Options
    notes: Notes

    def decimal(self, column: int) -> str:
        own = decimal_mark(row[column] for row in self.head[:100])
        return own or decimal_mark(cell for row in self.head[:20] for cell in row) or "."

    def first_values(self, columns: Sequence[int]) -> Doubles:
        """The first rows that have a number in each of these columns."""
        decimals, rows = [self.decimal(column) for column in columns], []
        for row in self.head:
            with suppress(ValueError):
                rows.append([read_number(row[c], mark) for c, mark in zip(columns, decimals, strict=True)])
        values = np.array(rows, np.float64).reshape(-1, len(columns))
        return values[(np.abs(values) < 1e30).all(axis=1)]

    def units_row(self) -> Sequence[str]:
        return self.head[0] if self.head and not any(map(is_numeral, self.head[0])) else ()

    def above_header(self, pattern: str) -> re.Match[str] | None:
        return re.search(pattern, self.titles, re.IGNORECASE)

    def reject_columns(self, *faults: str) -> None:
        """Note the faults for which some columns are left out. The others are still read."""
        for fault in faults:
            self.notes.reject(self.source.fault(fault, self.header_line), "some columns of")

    def headerless(self, names: Sequence[str]) -> "Table":
        """Name the columns of a table that was found by its first row of samples."""
        more = [f"column {at + 1}" if cell else "" for at, cell in enumerate(self.names)][len(names) :]
        names = [*names, *more]
        return replace(self, header_line=self.header_line - 1, names=names, head=[self.names, *self.head])


def find_table(file: Head, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    """Look for the first line that `is_header` accepts, under any separator."""
    lines = file.rows
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        if len(line) > _MAX_HEADER_CHARS:
            continue
        for is_wrapped in (False, True) if '"' in line else (False,):
            # Names such as `Acc x (g)` hold spaces, so those separate only where nothing else can.
            for separator in [each for each in _SEPARATORS if each in line] or " ":
                names = split_cells(unwrap(line) if is_wrapped else line, separator)
                if len(names) > 1 and is_header(names):
                    below = lines[index + 1 : index + 1 + HEAD_ROWS]
                    rows = (split_cells(unwrap(row) if is_wrapped else row, separator) for row in below)
                    head = [(row + [""] * len(names))[: len(names)] for row in rows if any(row)]
                    titles = "\n".join(title[:500].replace('"', "") for title in lines[:index])
                    return Table(
                        file.source,
                        separator,
                        index + 1,
                        names,
                        head,
                        is_wrapped,
                        titles,
                        file.options,
                        file.notes,
                    )
    return None


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def unwrap(line: str) -> str:
    """Unquote a row that a spreadsheet, expecting another separator, has put whole in one cell."""
    cell = line.rstrip(",;\t ")
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else line
