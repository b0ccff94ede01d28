"""Excel's `.xlsx`. Each sheet becomes a CSV file, so that any format of table may be saved as a workbook."""

import csv
import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.source_file import SourceFile

# The reader keeps a sheet's whole rectangle in memory, at 32 bytes a cell, however few cells are filled.
_MOST_CELLS = 20_000_000
_CELL_BYTES = 32
_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)""")
_PHYPHOX_SHEETS = {"Metadata Time": "meta/time.csv", "Metadata Device": "meta/device.csv"}


def matches(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile] | None:
    archive = unpacking.archive(source)
    if "xl/workbook.xml" not in archive.namelist():
        return None
    unpacking.admit(source, archive.infolist())
    try:
        for name in archive.namelist():
            _check_extent(source, archive, name, unpacking)
        sheets = _as_text(source, Path(archive.filename or ""), unpacking)
    except ValueError:
        if source.is_named:
            raise
        return None  # a study's folder may hold any workbook, and it is named as left out
    if len(sheets) == 1:
        (path,) = sheets.values()
        return [SourceFile.stored_at(path, source.path, source.is_named)]
    return [
        SourceFile.stored_at(path, source.path / _PHYPHOX_SHEETS.get(name, f"{name}.csv"))
        for name, path in sheets.items()
    ] or None


def _check_extent(source: SourceFile, archive: zipfile.ZipFile, name: str, unpacking: Unpacking) -> None:
    last_row, last_column, rest = 0, b"", b""
    with archive.open(name) as sheet:
        while block := sheet.read(1 << 20):
            for letters, digits in _CELL.findall(rest + block):
                last_row = max(last_row, int(digits[:12]))
                last_column = max(last_column, letters, key=lambda each: (len(each), each))
            rest = block[-256:]
    columns = sum(26**place * (letter - 64) for place, letter in enumerate(last_column[:8].upper()[::-1]))
    if last_row * columns > _MOST_CELLS:
        raise source.fault(f"A sheet spans more cells than the limit of {_MOST_CELLS:,}. Save it as CSV.")
    unpacking.check(last_row * columns * _CELL_BYTES // 4)


def _as_text(source: SourceFile, path: Path, unpacking: Unpacking) -> dict[str, Path]:
    from python_calamine import CalamineWorkbook

    sheets = {}
    try:
        with path.open("rb") as content, CalamineWorkbook.from_filelike(content) as book:
            for name in book.sheet_names:
                if not (sheet := book.get_sheet_by_name(name)).height:
                    continue
                with unpacking.scratch() as (sheets[name], file):
                    text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
                    for row in sheet.iter_rows():
                        csv.writer(text, lineterminator="\n").writerow(map(_cell, row))
                        unpacking.check(file.tell())
                    text.detach()
    except (KeyboardInterrupt, SystemExit, OSError, ValueError):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        raise source.fault("This workbook is damaged. Save it again, or export it as CSV.") from None
    return sheets


def _cell(value: object) -> str:
    """A cell as text. A spreadsheet's dates are good to about a microsecond, and shown to the millisecond."""
    if isinstance(value, datetime):
        return (value + timedelta(microseconds=500 * (value.year < 9999))).isoformat(" ", "milliseconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e20:
        return str(int(value))
    return str(value).replace("\n", " ").replace("\r", " ")
