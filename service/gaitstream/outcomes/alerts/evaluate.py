"""Every alert that follows from a patient's days. The same days give the same alerts, whenever they came."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.gradual_decline import follow_decline
from gaitstream.outcomes.alerts.harmonise import spliced
from gaitstream.outcomes.alerts.no_data import detect_no_data
from gaitstream.outcomes.alerts.slowing import follow_speed
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.calendar import ONE_DAY, Calendar
from gaitstream.outcomes.calibration.model_ratios import Link
from gaitstream.outcomes.days.alert_inputs import Facts
from gaitstream.outcomes.rules import Rules


@dataclass(frozen=True, slots=True)
class Judgement:
    flag: shapes.ChangeFlag
    episodes: list[Episode]  # of `no_data`, only the present one
    today: date
    due_ms: int | None  # when it may change with no new data


def judge(
    days: Mapping[date, Facts], links: Sequence[Link], calendar: Calendar, rules: Rules, now_ms: int
) -> Judgement:
    today = calendar.date_of(now_ms)
    sources = spliced({day: facts.readings for day, facts in days.items()}, links)
    flag, falls = follow_speed(sources, rules)
    if not days:
        return Judgement(flag, [], today, None)
    _, over_ms = calendar.hours(last := max(days), rules)
    unfinished = last if now_ms < over_ms else None
    silence, silent_ms = detect_no_data(days, calendar, now_ms)
    episodes = [
        *falls,
        *follow_decline(sources, falls, last - ONE_DAY if unfinished else last, rules),
        *detect_walking_less(days, unfinished),
        *silence,
    ]
    return Judgement(
        flag, episodes, today, min((t for t in (over_ms, silent_ms) if t > now_ms), default=None)
    )
