"""Runs every alert rule over a patient's days. The same days always give the same alerts."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.harmonise import harmonise
from gaitstream.outcomes.alerts.slowing import detect_slowing, unknown_flag
from gaitstream.outcomes.alerts.unmeasured import detect_little_wear, detect_no_speed
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules


class Evaluation(NamedTuple):
    flag: shapes.ChangeFlag
    episodes: list[Episode]
    today: date
    due_ms: int | None  # when it may change with no new data


def evaluate_alerts(
    days: Mapping[date, AlertInputs],
    ratios: Sequence[ModelRatio],
    visit_dates: set[date] | None,
    calendar: Calendar,
    rules: Rules,
    now_ms: int,
) -> Evaluation:
    """`days` are in order. Wear is expected on the `visit_dates`, or always if they are None."""
    today = calendar.date_of(now_ms)
    if not days:
        return Evaluation(unknown_flag(), [], today, None)
    _, over_ms = calendar.hours(last := max(days), rules)
    unfinished = last if now_ms < over_ms else None
    sources = harmonise({day: inputs.source_speeds for day, inputs in days.items()}, ratios)
    flag, falls = detect_slowing(sources, rules, unfinished)
    wear, moments_ms = detect_little_wear(days, visit_dates, unfinished, calendar, now_ms)
    episodes = [*falls, *detect_walking_less(days, unfinished), *detect_no_speed(days, unfinished), *wear]
    due_ms = min((t_ms for t_ms in (over_ms, *moments_ms) if t_ms > now_ms), default=None)
    return Evaluation(flag, episodes, today, due_ms)
