"""Local dates and hours as spans of Unix milliseconds."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gaitstream.outcomes.rules import Rules

ONE_DAY = timedelta(days=1)


def local_date(t_ms: int, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(t_ms // 1000, zone).date()


def dates(first: date, last: date) -> list[date]:
    return [date.fromordinal(number) for number in range(first.toordinal(), last.toordinal() + 1)]


def span_of_dates(first: date, last: date, zone: ZoneInfo) -> tuple[int, int]:
    return _moment_ms(first, time(), zone), _moment_ms(last + ONE_DAY, time(), zone)


def hours_of(day: date, zone: ZoneInfo, rules: Rules) -> tuple[int, int]:
    """The span that counts toward a day's figures."""
    end_day = day if rules.day_end > time() else day + ONE_DAY
    return _moment_ms(day, rules.day_start, zone), _moment_ms(end_day, rules.day_end, zone)


def _moment_ms(day: date, at: time, zone: ZoneInfo) -> int:
    return int(datetime.combine(day, at, zone).timestamp()) * 1000
