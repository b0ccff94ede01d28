"""Reads dates and times written as text, and places them by their time zones."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from itertools import chain
from typing import get_args
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from gaitstream.clock import DAY_MS, MINUTE_MS
from gaitstream.files.numerals import is_missing
from gaitstream.files.options import DateOrder
from gaitstream.samples.errors import BadInput
from gaitstream_models.arrays import Doubles

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WALL_EPOCH = _EPOCH.replace(tzinfo=None)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d{1,2})(?::(\d{1,2})(?:[.,:](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt)?\s*(?:([-+])(\d{1,2}):?(\d\d)?)?$"
)
_NOT_A_TIME = "is not a date and time such as 2026-06-01T08:00:00.020+02:00"


class AmbiguousDate(ValueError):
    """Day and month could be either way round."""


def read_datetime(cell: str, order: DateOrder | None = None) -> datetime:
    """Read a date, with any time and zone. Raises ValueError with the end of a sentence about the cell."""
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        if placed := re.fullmatch(r"(.{1,60}?)\s*\[([\w/+-]{1,40})\]", cell.strip()):
            return _in_zone(read_datetime(placed[1], order), placed[2])
        text = cell.strip().lower()[:80]
    clock = _CLOCK.search(text)
    year, month, day = _date(text[: clock.start()] if clock else text, order)
    try:
        moment = _WALL_EPOCH.replace(year, month, day)
        if not clock:
            return moment
        moment += timedelta(milliseconds=_clock_ms(clock))
        if clock[6] or clock[7]:
            offset = timedelta(hours=int(clock[8] or 0), minutes=int(clock[9] or 0))
            return moment.replace(tzinfo=timezone(-offset if clock[7] == "-" else offset))
    except (ValueError, OverflowError):
        raise ValueError(_NOT_A_TIME) from None
    return moment


def read_time_of_day(cell: str) -> float:
    """Milliseconds since midnight. A spreadsheet's `47:37.8` counts from the hour."""
    if is_missing(cell):
        return math.nan
    text = cell.strip().lower()[:80]
    clock = _CLOCK.match("0:" + text if re.fullmatch(r"\d\d:\d\d[.,]\d+", text) else text)
    if not clock or clock[6] or clock[7]:
        raise ValueError("is not a time of day such as 08:00:00.020")
    return _clock_ms(clock)


def settled_order(cell: str) -> DateOrder | None:
    """The order of day and month, if this date can be read in only one."""
    fits: list[DateOrder] = []
    for order in get_args(DateOrder):
        try:
            read_datetime(cell, order)
        except ValueError:
            continue
        fits.append(order)
    return fits[0] if len(fits) == 1 else None


def since_epoch_ms(moment: datetime) -> float:
    """Unix time, or the reading of a wall clock on the same scale when `moment` has no zone."""
    elapsed = moment - (_EPOCH if moment.tzinfo else _WALL_EPOCH)
    return elapsed.days * DAY_MS + elapsed.seconds * 1000 + elapsed.microseconds / 1000


@cache
def _zone_names() -> list[str]:
    return sorted(available_timezones())


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.lower() == name.strip().lower():
                return ZoneInfo(known)
    raise BadInput("--timezone", f"{name[:60]!r} is not a time zone. Give an IANA name such as Europe/Rome.")


def zone_of(moment: datetime) -> str | None:
    """The name of a zone that agrees with the moment's offset. UTC itself says nothing of the place."""
    if isinstance(moment.tzinfo, ZoneInfo):
        return moment.tzinfo.key
    offset = moment.utcoffset()
    if not offset or not 1970 < moment.year < 9999:
        return None
    hours, rest = divmod(offset, timedelta(hours=1))
    if not rest and -12 <= hours <= 14:
        return f"Etc/GMT{-hours:+d}"
    return next(
        (name for name in _zone_names() if moment.astimezone(ZoneInfo(name)).utcoffset() == offset), None
    )


@dataclass(slots=True)
class WallClock:
    """Turns a zone's wall-clock readings, in the order of the file, into Unix time.

    When clocks go back an hour is read twice. The step back in the file shows where the second begins.
    """

    zone: ZoneInfo
    is_descending: bool = False
    is_unsure: bool = False
    _last_repeated_ms: float = math.nan
    _has_stepped: bool = False

    def to_unix_ms(self, wall_ms: Doubles) -> Doubles:
        ends = {self._offsets_ms(end // MINUTE_MS) for end in (wall_ms.min(), wall_ms.max())}
        if len(offsets := {*ends.pop(), *chain(*ends)}) == 1 and np.ptp(wall_ms) < DAY_MS:
            return wall_ms - offsets.pop()
        minutes, index = np.unique(wall_ms // MINUTE_MS, return_inverse=True)
        first, second = np.array([self._offsets_ms(minute) for minute in minutes]).reshape(-1, 2)[index].T
        for row in np.flatnonzero(first != second):
            step_ms = (wall_ms[row] - self._last_repeated_ms) * (-1 if self.is_descending else 1)
            if not abs(step_ms) < DAY_MS:
                self._has_stepped, self.is_unsure = False, True
            elif step_ms < -MINUTE_MS:
                self._has_stepped, self.is_unsure = True, False
            self._last_repeated_ms = wall_ms[row]
            if self._has_stepped != self.is_descending:
                first[row] = second[row]
        unix_ms: Doubles = wall_ms - first
        return unix_ms

    def _offsets_ms(self, minute: float) -> tuple[float, float]:
        moment = _WALL_EPOCH + timedelta(minutes=minute)
        first, second = (self.zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
        if first < second:
            raise ValueError(
                f"{moment:%Y-%m-%d %H:%M} does not exist in {self.zone.key}, where the clocks went forward. "
                "If the recorder ignores summer time, give its fixed zone, "
                "such as --timezone Etc/GMT-1 for UTC+1."
            )
        return first.total_seconds() * 1000, second.total_seconds() * 1000


def offset_ms(wall_ms: float, zone: ZoneInfo) -> float:
    """How far the zone's clocks are ahead of UTC when they first read this."""
    offset = zone.utcoffset(_WALL_EPOCH + timedelta(milliseconds=wall_ms)) or timedelta()
    return offset.total_seconds() * 1000


def zone_ahead(offset_min: int, wall_ms: float) -> str:
    """The name of a zone that is so far ahead of UTC then. Raises ValueError for an impossible offset."""
    moment = _WALL_EPOCH + timedelta(milliseconds=wall_ms)
    return zone_of(moment.replace(tzinfo=timezone(timedelta(minutes=offset_min)))) or "UTC"


def _in_zone(moment: datetime, name: str) -> datetime:
    """Put a moment in the zone that Java names in brackets after the offset."""
    try:
        zone = ZoneInfo(name)
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    except (KeyError, ValueError, OSError, OverflowError):
        if moment.tzinfo:
            return moment
    raise ValueError("names a time zone that is not known")


def _clock_ms(clock: re.Match[str]) -> float:
    hour = int(clock[1])
    if clock[5]:
        hour = hour % 12 + 12 * (clock[5] == "p")
    return ((hour * 60 + int(clock[2])) * 60 + int(clock[3] or 0)) * 1000 + float(f"0.{clock[4] or 0}") * 1000


def _date(text: str, order: DateOrder | None) -> tuple[int, int, int]:
    numbers = re.findall(r"\d+", text)
    named = [number for number, month in enumerate(_MONTHS, 1) if month in text]
    if len(named) == 1 and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return _year(year), named[0], int(day)
    if len(numbers) != 3:
        raise ValueError(_NOT_A_TIME)
    if len(numbers[0]) == 4:
        return int(numbers[0]), int(numbers[1]), int(numbers[2])
    first, second = int(numbers[0]), int(numbers[1])
    if order is None:
        # No country writes the month first with dots.
        if first != second and max(first, second) <= 12 and "." not in text:
            raise AmbiguousDate(
                "could have the day or the month first; say which with --date-order dmy or mdy"
            )
        order = "mdy" if second > 12 else "dmy"
    return (_year(numbers[2]), second, first) if order == "dmy" else (_year(numbers[2]), first, second)


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)
