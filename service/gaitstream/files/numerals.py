"""Reads numbers as spreadsheets write them: decimal commas, digit groups, typographic signs, blanks."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nil", "\\n"}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2014": "-", " ": None, "'": None, "\u2019": None})
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_NUMERAL = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_numeral(cell: str) -> bool:
    return _NUMERAL.fullmatch(_plain(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells show to be the decimal one. `1,234` shows nothing."""
    votes = {".": 0, ",": 0}
    for cell in map(_plain, cells):
        mark = max(".,", key=cell.rfind)
        if cell.count(mark) == 1 and _NUMERAL.fullmatch(cell) and not _GROUPED[mark].fullmatch(cell):
            votes[mark] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def read_number(cell: str, decimal: str) -> float:
    """A cell's number, or NaN for a blank. Raises ValueError for anything else."""
    if is_missing(cell):
        return math.nan
    cell = _plain(cell)
    if not _NUMERAL.fullmatch(cell):
        raise ValueError("is not a number")
    if "." in cell and "," in cell:
        decimal = max(".,", key=cell.rfind)
    elif cell.count(decimal) > 1:
        decimal = "," if decimal == "." else "."
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(cell.partition(decimal)[0]):
        cell = cell.replace(grouping, "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number") from None


def _plain(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).strip().removeprefix("=").strip('"').translate(_SIGNS)
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell
