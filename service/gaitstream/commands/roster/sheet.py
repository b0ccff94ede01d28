"""Finds the table of patients in a file, and tells what each of its columns holds."""

import csv
import io
import re
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gaitstream.commands.roster.cells import is_blank, is_unit
from gaitstream.files.containers import find_sources
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import SourceFile
from gaitstream.files.tables.text import decoded_blocks, is_text
from gaitstream.samples.errors import BadInput

MOST_BYTES = 20 * 10**6
MOST_ROWS = 50_000
_HEADER_WITHIN = 50  # rows

# Headers in lower case, with nothing but their letters and digits.
_PERSON = "(patient|participant|subject|record|study)"
_START, _END = (
    "(?:from|start|begin|first)(?:[ _]?(?:date|day))?",
    "(?:to|end|until|last)(?:[ _]?(?:date|day))?",
)
_FIELDS = {
    "id": f"{_PERSON}?id|(patient|participant|subject)(code|number|no)?|u?subjid",
    "timezone": "(iana)?(time)?zone|tz",
    "height_m": "(body)?height(in)??(?P<unit>m|cm|mm|in|inches|metres|meters)?",
    "leg_length_m": "leg(length)?(in)??(?P<unit>m|cm|mm|in|inches|metres|meters)?",
    "site": "(study)?(site|centre|center)(id|name|code)?",
    "notes": "notes?|comments?",
    "simulated": "simulated",
    "monitoring": "monitoring",
    "visit": "visit(name)?",
    "from": f"(visit|date)?{_START}",
    "to": f"(visit|date)?{_END}",
}
_GAP = r"[\s_.:(-]+"


class Column(NamedTuple):
    place: int
    header: str
    field: str
    unit: str | None = None
    visit: str | None = None  # where the header names the visit


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True, slots=True)
class Sheet:
    width: int
    columns: list[Column]
    rows: list[Row]


def read_sheet(path: Path, notes: Notes) -> Sheet:
    if path.is_dir():
        raise BadInput(str(path), "This is a folder. Give one CSV file or workbook.")
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise _too_large(str(path))
    with ExitStack() as stack:
        sources, _ = find_sources(path, 0.2, stack)
        tables = {source.path.name: _table(source) for source in sources}
    found = {name: table for name, table in tables.items() if table}
    if not found:
        raise BadInput(str(path), "No header was found. Name the column of patients' ids `id`.")
    if len(found) > 1:
        raise BadInput(str(path), f"Several sheets list patients ({', '.join(found)}). Save each by itself.")
    notes.leave_out("with no column of ids", *(tables.keys() - found.keys()))
    ((header, *rows),) = found.values()
    columns = [column for each in enumerate(header.cells) if (column := _column(*each))]
    seen: dict[tuple[str, str | None], Column] = {}
    for column in columns:
        if (first := seen.setdefault((column.field, column.visit), column)) is not column:
            cause = f"The columns {first.header!r} and {column.header!r} hold the same thing. Keep one."
            raise BadInput(f"{path}, row {header.number}", cause)
    rows = [row for row in rows if any(row.cells) and row.cells != header.cells]
    if rows and (units := _units(rows[0], columns)):
        columns, rows = [each._replace(unit=units.get(each.place, each.unit)) for each in columns], rows[1:]
    used = {column.place for column in columns}
    for place, text in enumerate(header.cells):
        if place not in used and (text or any(any(row.cells[place : place + 1]) for row in rows)):
            notes.leave_out("as columns that are not known", text or f"column {place + 1}")
    return Sheet(len(header.cells), columns, rows)


def _units(row: Row, columns: list[Column]) -> dict[int, str]:
    """Each column's unit by its place, if this is a row of units and no patient's."""
    said = {place: cell.strip("()[]").lower() for place, cell in enumerate(row.cells)}
    if any(column.field == "id" and not is_blank(said.get(column.place, "")) for column in columns):
        return {}
    return {place: cell for place, cell in said.items() if is_unit(cell)}


def _table(source: SourceFile) -> list[Row] | None:
    """A file's rows from the header on, split by the separator that gives the most known columns."""
    if not is_text(source.first(4096)):
        raise source.fault("This is neither CSV nor an .xlsx workbook. Save it as one of those.")
    text = ""
    for block in decoded_blocks(source, 1 << 20):
        if len(text := text + block) > MOST_BYTES:
            raise _too_large(str(source.path))
    headers = [
        (sum(column is not None for column in columns), -index, -rank, separator)
        for rank, separator in enumerate(",;\t|")
        for index, row in enumerate(_rows(source, text, separator, _HEADER_WITHIN, strict=False))
        for columns in [[_column(*each) for each in enumerate(row.cells)]]
        if any(column and column.field == "id" for column in columns)
    ]
    if not headers:
        return None
    _, above, _, separator = max(headers)
    rows = _rows(source, text, separator, MOST_ROWS + 1, strict=True)
    if len(rows) > MOST_ROWS:
        raise source.fault(f"There are more rows than the limit of {MOST_ROWS:,}. Split the file.")
    return rows[-above:]


def _rows(source: SourceFile, text: str, separator: str, most: int, strict: bool) -> list[Row]:
    """The first rows. Being `strict` keeps an unclosed quotation mark from swallowing the rows after it."""
    text = re.sub(rf'" +(?=[{separator}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    rows: list[Row] = []
    try:
        for cells in islice(reader, most):
            rows.append(Row(len(rows) + 1, [_plain(cell) for cell in cells]))
    except csv.Error:
        if strict:
            cause = "A quotation mark is out of place, or is never closed. Mend it, or save the file again."
            raise BadInput(f"{source.path}, row {len(rows) + 1}", cause) from None
    return rows


def _plain(cell: str) -> str:
    """A cell without the marks by which a spreadsheet keeps it as text."""
    cell = cell.strip()
    return kept[1] if (kept := re.fullmatch(r'="(.*)"', cell)) else re.sub(r"^'(?=[\d=+@-])", "", cell)


def _column(place: int, header: str) -> Column | None:
    text = re.sub(r"\s*\*$|^#\s*", "", header[:200].lower())
    for field, pattern in _FIELDS.items():
        if match := re.fullmatch(pattern, re.sub(r"[\W_]", "", text)):
            return Column(place, header, field, match.groupdict().get("unit"))
    for field, word in ("from", _START), ("to", _END):
        if match := re.fullmatch(rf"(.+?){_GAP}{word}\)?", text):
            return Column(place, header, field, visit="-".join(match[1].split()))
    return None


def _too_large(label: str) -> BadInput:
    return BadInput(label, f"This is past the limit of {MOST_BYTES // 10**6} MB. Split the file.")
