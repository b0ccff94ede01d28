"""The alerts that say that no one could tell: `no_data`, `low_wear` and `no_speed`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.alerts.episodes import Episode, Episodes
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, dates
from gaitstream.outcomes.days.alert_inputs import AlertInputs

_Days = Mapping[date, AlertInputs]

_SILENCE_MS, _LOW_WEAR_DAYS = 3 * DAY_MS, 7
_LEAST_WALKING_MIN, _RECENT_DAYS, _DAYS_TO_RAISE, _DAYS_TO_CLOSE = 0.5, 7, 4, 1  # of `no_speed`


@dataclass(slots=True)
class Wear:
    """All that `detect_little_wear` needs to go on with later days."""

    done: date
    judged: date  # the last day with enough wear, or on which none was expected
    quiet_ms: int  # since when nothing has been worn
    worn: date | None = None
    sent: date | None = None  # the last day since then with samples
    episodes: list[Episode] = field(default_factory=list)

    @classmethod
    def before(cls, first: date, calendar: Calendar) -> Self:
        return cls(first - ONE_DAY, first - ONE_DAY, calendar.start_ms(first))


@dataclass(slots=True)
class NoSpeed:
    """All that `detect_no_speed` needs to go on with later days."""

    recent: list[tuple[date, bool]] = field(default_factory=list)  # days with walks, and if most had no speed
    episodes: list[Episode] = field(default_factory=list)


def detect_little_wear(
    days: _Days,
    until: date,
    expected: set[date] | None,
    unfinished: date | None,
    calendar: Calendar,
    now_ms: int,
    wear: Wear,
) -> Episodes:
    """The episodes up to a date, given those on which wear is `expected`. `wear` is brought up to date."""
    wear.episodes = episodes = Episodes(wear.episodes)
    for day in dates(wear.done + ONE_DAY, until):
        worn_ms = days[day].last_worn_ms if day in days else None
        wear.done, wear.sent = day, day if day in days and not worn_ms else wear.sent
        if expected is not None and day not in expected:
            episodes.close("no_data", day, "visit_over")
            episodes.close("low_wear", day, "visit_over")
            wear.quiet_ms, wear.judged = calendar.start_ms(day + ONE_DAY), day
        elif day not in days and episodes.current("no_data"):
            continue  # the silence goes on, perhaps for years
        elif wear.quiet_ms + _SILENCE_MS <= min(now_ms, calendar.start_ms(day + ONE_DAY) - 1):
            silence = episodes.open("no_data", calendar.date_of(wear.quiet_ms), day)
            silence.detail = "nothing has been worn" + f" since {wear.worn}" * bool(wear.worn)
            silence.detail += f", though a device sent samples on {wear.sent}" * bool(wear.sent)
        if worn_ms:
            episodes.close("no_data", day, "recovered")
            wear.quiet_ms, wear.worn, wear.sent = max(wear.quiet_ms, worn_ms), day, None
            if days[day].walking_min is not None:
                episodes.close("low_wear", day, "recovered")
                wear.judged = day
            elif day != unfinished and (day - wear.judged).days >= _LOW_WEAR_DAYS:
                low = episodes.open("low_wear", wear.judged + ONE_DAY, day)
                low.detail = f"from {low.began} on, a device was worn too little for walking to be judged"
    return episodes


def wear_due_ms(wear: Wear, expected: set[date] | None, today: date, calendar: Calendar) -> list[int]:
    """The moments at which the clock alone may change the episodes of wear."""
    if expected is None:
        return [wear.quiet_ms + _SILENCE_MS]
    is_ahead = max(expected, default=date.min) >= today  # a visit begins or ends at midnight
    return [wear.quiet_ms + _SILENCE_MS, calendar.start_ms(today + ONE_DAY)] if is_ahead else []


def detect_no_speed(days: _Days, unfinished: date | None, so_far: NoSpeed) -> Episodes:
    """The episodes in which the patient walks, but most of it gives no speed, whatever the reason."""
    so_far.episodes = episodes = Episodes(so_far.episodes)
    for day, own in days.items():
        if own.sustained_min < _LEAST_WALKING_MIN or day == unfinished:
            continue
        is_lost = 2 * own.no_speed_min > own.sustained_min
        so_far.recent = recent = [*so_far.recent[1 - _RECENT_DAYS :], (day, is_lost)]
        lost = [each for each, was_lost in recent if was_lost]
        if len(lost) <= _DAYS_TO_CLOSE:
            episodes.close("no_speed", day, "recovered")
        elif len(lost) >= _DAYS_TO_RAISE or episodes.current("no_speed"):
            detail = f"most walking gave no speed on {len(lost)} of {len(recent)} days with walks, to {day}"
            episodes.open("no_speed", lost[0], day).detail = detail
    return episodes
