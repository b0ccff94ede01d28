"""Runs every alert rule over a patient's days. The same days always give the same alerts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.gradual_decline import detect_gradual_decline
from gaitstream.outcomes.alerts.harmonise import harmonise
from gaitstream.outcomes.alerts.no_data import detect_no_data
from gaitstream.outcomes.alerts.slowing import detect_slowing
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.calendar import ONE_DAY, Calendar
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules


@dataclass(frozen=True, slots=True)
class Evaluation:
    flag: shapes.ChangeFlag
    episodes: list[Episode]  # of `no_data`, only the present one
    today: date
    due_ms: int | None  # when it may change with no new data


def evaluate_alerts(
    days: Mapping[date, AlertInputs],
    ratios: Sequence[ModelRatio],
    calendar: Calendar,
    rules: Rules,
    now_ms: int,
) -> Evaluation:
    today = calendar.date_of(now_ms)
    sources = harmonise({day: inputs.source_speeds for day, inputs in days.items()}, ratios)
    flag, falls = detect_slowing(sources, rules)
    if not days:
        return Evaluation(flag, [], today, None)
    _, over_ms = calendar.hours(last := max(days), rules)
    unfinished = last if now_ms < over_ms else None
    silence, silent_ms = detect_no_data(days, calendar, now_ms)
    episodes = [
        *falls,
        *detect_gradual_decline(sources, falls, last - ONE_DAY if unfinished else last, rules),
        *detect_walking_less(days, unfinished),
        *silence,
    ]
    due_ms = min((t_ms for t_ms in (over_ms, silent_ms) if t_ms > now_ms), default=None)
    return Evaluation(flag, episodes, today, due_ms)
