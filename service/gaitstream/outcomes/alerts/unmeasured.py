"""The alerts that say that no one could tell: `no_data`, `low_wear` and `no_speed`."""

from collections.abc import Mapping
from datetime import date

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.alerts.episodes import Episodes
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, dates
from gaitstream.outcomes.days.alert_inputs import AlertInputs

_Days = Mapping[date, AlertInputs]

_SILENCE_MS, _LOW_WEAR_DAYS = 3 * DAY_MS, 7
_LEAST_WALKING_MIN, _RECENT_DAYS, _DAYS_TO_RAISE, _DAYS_TO_CLOSE = 0.5, 7, 4, 1  # of `no_speed`


def detect_little_wear(
    days: _Days, expected: set[date] | None, unfinished: date | None, calendar: Calendar, now_ms: int
) -> tuple[Episodes, list[int]]:
    """The episodes, given the dates on which wear is `expected`, and when the clock may next change them."""
    episodes, worn, sent, judged = Episodes(), None, None, min(days) - ONE_DAY
    quiet_ms, today = calendar.start_ms(min(days)), calendar.date_of(now_ms)
    for day in dates(min(days), max(today, *days)):
        worn_ms = days[day].last_worn_ms if day in days else None
        sent = day if day in days and not worn_ms else sent
        if expected is not None and day not in expected:
            episodes.close("no_data", day, "visit_over")
            episodes.close("low_wear", day, "visit_over")
            quiet_ms, judged = calendar.start_ms(day + ONE_DAY), day
        elif quiet_ms + _SILENCE_MS <= min(now_ms, calendar.start_ms(day + ONE_DAY) - 1):
            silence = episodes.open("no_data", calendar.date_of(quiet_ms), day)
            silence.detail = f"nothing has been worn since {worn}" if worn else "nothing has been worn"
            silence.detail += f", though a device sent samples on {sent}" * bool(sent)
        if worn_ms:
            episodes.close("no_data", day, "recovered")
            quiet_ms, worn, sent = max(quiet_ms, worn_ms), day, None
            if days[day].walking_min is not None:
                episodes.close("low_wear", judged := day, "recovered")
            elif day != unfinished and (day - judged).days >= _LOW_WEAR_DAYS:
                low = episodes.open("low_wear", judged + ONE_DAY, day)
                low.detail = f"from {low.began} on, a device was worn too little for walking to be judged"
    if expected is None:
        return episodes, [quiet_ms + _SILENCE_MS]
    is_ahead = max(expected, default=date.min) >= today  # a visit begins or ends at midnight
    return episodes, [quiet_ms + _SILENCE_MS, calendar.start_ms(today + ONE_DAY)] if is_ahead else []


def detect_no_speed(days: _Days, unfinished: date | None) -> Episodes:
    """The episodes in which the patient walks, but most of it gives no speed, whatever the reason."""
    episodes = Episodes()
    walked = [day for day in days if days[day].sustained_min >= _LEAST_WALKING_MIN and day != unfinished]
    for count, day in enumerate(walked, 1):
        recent = walked[max(0, count - _RECENT_DAYS) : count]
        lost = [each for each in recent if 2 * days[each].no_speed_min > days[each].sustained_min]
        if len(lost) <= _DAYS_TO_CLOSE:
            episodes.close("no_speed", day, "recovered")
        elif len(lost) >= _DAYS_TO_RAISE or episodes.current("no_speed"):
            detail = f"most walking gave no speed on {len(lost)} of {len(recent)} days with walks, to {day}"
            episodes.open("no_speed", lost[0], day).detail = detail
    return episodes
