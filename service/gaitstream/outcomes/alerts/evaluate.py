"""Every alert that follows from a patient's days. The same days give the same alerts, whenever they came."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from gaitstream.clock import DAY_MS
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.gradual_decline import follow_decline
from gaitstream.outcomes.alerts.harmonise import spliced
from gaitstream.outcomes.alerts.slowing import follow_speed
from gaitstream.outcomes.alerts.walking_less import FEWEST_USUAL_DAYS, follow_amount
from gaitstream.outcomes.calendar import ONE_DAY, Calendar
from gaitstream.outcomes.calibration.model_ratios import Link
from gaitstream.outcomes.days.alert_inputs import Facts
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.source_speeds import BRIEF_S

_SILENCE_MS = 3 * DAY_MS
_LEAST_SUSTAINED = 0.2  # of the first days' walking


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
    episodes = [
        *falls,
        *follow_decline(sources, falls, last - ONE_DAY if unfinished else last, rules),
        *_walking_less(days, unfinished),
    ]
    worn_ms = max((facts.last_worn_ms for facts in days.values() if facts.last_worn_ms), default=None)
    silent_ms = (worn_ms or calendar.start_ms(min(days))) + _SILENCE_MS
    if now_ms >= silent_ms:
        episodes.append(Episode("no_data", calendar.date_of(silent_ms), _silence(worn_ms, last, calendar)))
    return Judgement(
        flag, episodes, today, min((t for t in (over_ms, silent_ms) if t > now_ms), default=None)
    )


def _walking_less(days: Mapping[date, Facts], unfinished: date | None) -> list[Episode]:
    """Stray windows pass for walking even in bed, so brief walks count only for those with few others."""
    everything = {day: facts.walking_min for day, facts in days.items() if facts.walking_min is not None}
    first = sorted(everything)[:FEWEST_USUAL_DAYS]
    if sum(days[day].sustained_min for day in first) < _LEAST_SUSTAINED * sum(
        everything[day] for day in first
    ):
        return follow_amount(everything, unfinished)
    episodes = follow_amount({day: days[day].sustained_min for day in everything}, unfinished)
    return [replace(each, detail=f"{each.detail}, in walks of over {BRIEF_S} s") for each in episodes]


def _silence(worn_ms: int | None, last: date, calendar: Calendar) -> str:
    if worn_ms is None:
        return "a device has sent samples, but nothing has been seen to be worn"
    worn = calendar.date_of(worn_ms - 1)
    return f"nothing has been worn since {worn}" + (
        f", though a device sent samples on {last}" * (last > worn)
    )
