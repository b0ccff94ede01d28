"""A patient's local dates and day's hours, as spans of Unix milliseconds."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gaitstream.outcomes.rules import Rules

ONE_DAY = timedelta(days=1)


def local_date(t_ms: int, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(t_ms // 1000, zone).date()


def dates(first: date, last: date) -> list[date]:
    return [date.fromordinal(number) for number in range(first.toordinal(), last.toordinal() + 1)]


@dataclass(frozen=True, slots=True)
class Calendar:
    """A patient's dates. The day of a move starts when the day before it ends, so no moment has two dates."""

    timezone: str
    earlier: tuple[tuple[date, str], ...] = ()  # in order: each zone, after the date on which it ceased

    def zone_on(self, day: date) -> ZoneInfo:
        return ZoneInfo(next((zone for ceased, zone in self.earlier if day < ceased), self.timezone))

    def local_time(self, t_ms: int) -> str:
        """Write a moment in ISO 8601, to the second, on the patient's clock of that date."""
        return datetime.fromtimestamp(t_ms // 1000, self.zone_on(self.date_of(t_ms))).isoformat()

    def date_of(self, t_ms: int) -> date:
        day = local_date(t_ms, ZoneInfo(self.timezone))
        while t_ms < self.start_ms(day):
            day -= ONE_DAY
        while t_ms >= self.start_ms(day + ONE_DAY):
            day += ONE_DAY
        return day

    def span(self, first: date, last: date) -> tuple[int, int]:
        return self.start_ms(first), self.start_ms(last + ONE_DAY)

    def hours(self, day: date, rules: Rules) -> tuple[int, int]:
        """The span of a day's hours, which alone count toward its figures."""
        zone, (start_ms, end_ms) = self.zone_on(day), self.span(day, day)
        from_ms = _moment_ms(day, rules.day_start, zone) if rules.day_start > time() else start_ms
        to_ms = _moment_ms(day, rules.day_end, zone) if rules.day_end > time() else end_ms
        return max(start_ms, from_ms), max(start_ms, to_ms)

    def start_ms(self, day: date) -> int:
        # Across the date line, a move can leave its day no time at all.
        moves = [_moment_ms(ceased, time(), ZoneInfo(zone)) for ceased, zone in self.earlier if ceased < day]
        return max([_moment_ms(day, time(), self.zone_on(day - ONE_DAY)), *moves])


def _moment_ms(day: date, at: time, zone: ZoneInfo) -> int:
    return int(datetime.combine(day, at, zone).timestamp()) * 1000
