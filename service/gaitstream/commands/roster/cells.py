"""Reads cells as people write them. Each reader raises ValueError with the end of a sentence."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

from gaitstream.files.dates import read_datetime, settled_order
from gaitstream.files.options import DateOrder

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none", "tbd"}
_METRES = {"m": 1, "metres": 1, "meters": 1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inches": 0.0254}
_FEET = re.compile(
    r"""(\d)\s*(?:'|\u2019|\u2032|ft)\s*(?:(\d{1,2}(?:\.\d+)?)\s*(?:"|\u201d|\u2033|''|in)?)?"""
)
_SERIAL_ZERO = date(1899, 12, 30)  # a spreadsheet's date without its format is the days since this
_YES, _NO = {"true", "yes", "y", "1"}, {"false", "no", "n", "0"}


def is_blank(cell: str) -> bool:
    return cell.lower() in _MISSING


def read_id(cell: str) -> str:
    if re.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+", cell):
        raise ValueError("looks like a number that a spreadsheet has rounded; format the column as text")
    return cell


def read_length_m(cell: str, unit: str | None, least_cm: float) -> float:
    """A length in metres. With no unit, under 3 is metres and from `least_cm` on is centimetres."""
    cell = "".join(unicodedata.normalize("NFKC", each) if each > "\uff00" else each for each in cell)
    if feet := _FEET.fullmatch(cell):
        return round((12 * int(feet[1]) + float(feet[2] or 0)) * _METRES["in"], 4)
    if not (match := re.fullmatch(r"\+?(\d*[.,]?\d+(?:e[-+]?\d{1,2})?)\s*([a-z]*)", cell.lower())):
        raise ValueError("is not a length such as 1.72 or 172 cm")
    value, unit = float(match[1].replace(",", ".")), match[2] or unit
    if not unit and 3 <= value < least_cm:
        raise ValueError("could be in several units; write it with its unit, such as 172 cm or 68 in")
    if (metres := _METRES.get(unit or ("m" if value < 3 else "cm"))) is None:
        raise ValueError("has a unit that is not known; use m, cm or in")
    return round(value * metres, 4)


def is_unit(cell: str) -> bool:
    return cell in _METRES


def read_truth(cell: str) -> bool:
    if cell.lower() not in _YES | _NO:
        raise ValueError("is neither yes nor no")
    return cell.lower() in _YES


def read_date(cell: str, order: DateOrder | None) -> date:
    if serial := re.fullmatch(r"([3-6]\d{4})([.,]\d+)?", cell):
        return _SERIAL_ZERO + timedelta(days=int(serial[1]))
    try:
        return read_datetime(cell, order).date()
    except ValueError as error:
        cause = str(error) if "--date-order" in str(error) else "is not a date such as 2026-06-01"
        raise ValueError(cause) from None


def order_of(cells: Iterable[str]) -> DateOrder | None:
    """The order of day and month, if a date such as 13/06/2026 settles it and none contradicts it."""
    orders = {settled_order(cell) for cell in set(cells)} - {None}
    return orders.pop() if len(orders) == 1 else None
