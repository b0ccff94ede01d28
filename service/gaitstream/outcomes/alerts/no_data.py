"""The alert `no_data`: nothing has been worn for three days."""

from collections.abc import Mapping
from datetime import date

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.days.alert_inputs import AlertInputs

_SILENCE_MS = 3 * DAY_MS


def detect_no_data(
    days: Mapping[date, AlertInputs], calendar: Calendar, now_ms: int
) -> tuple[list[Episode], int]:
    """The present episode, if there is one, and the moment at which it began or will begin."""
    worn_ms = max((inputs.last_worn_ms for inputs in days.values() if inputs.last_worn_ms), default=None)
    silent_ms = (worn_ms or calendar.start_ms(min(days))) + _SILENCE_MS
    if now_ms < silent_ms:
        return [], silent_ms
    detail = "a device has sent samples, but nothing has been seen to be worn"
    if worn_ms is not None:
        worn, last = calendar.date_of(worn_ms - 1), max(days)
        detail = f"nothing has been worn since {worn}"
        detail += f", though a device sent samples on {last}" if last > worn else ""
    return [Episode("no_data", calendar.date_of(silent_ms), detail)], silent_ms
