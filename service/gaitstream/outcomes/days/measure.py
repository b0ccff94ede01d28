"""Measures a day: its speed, from its longest walks, and its other figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean

import numpy as np

from gaitstream.outcomes import shapes
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.corrections import CorrectionFit, corrections_of
from gaitstream.outcomes.days import pace, warnings
from gaitstream.outcomes.days.alert_inputs import AlertInputs, contributions_to
from gaitstream.outcomes.days.bands import band_figures, group_walks
from gaitstream.outcomes.days.bases import basis_of, device_share
from gaitstream.outcomes.reasons import NO_LONG_WALK, commonest_problem
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.longest_walks import longest_walks
from gaitstream.outcomes.walks.source_speeds import BRIEF_S, source_speeds
from gaitstream.outcomes.walks.walk_tests import outside_tests
from gaitstream.outcomes.walks.walks import (
    WINDOW_S,
    Walk,
    describe_walk,
    find_walks,
    half_width_of_mean,
)
from gaitstream.outcomes.windows.clock_offsets import without_duplicate_walks
from gaitstream.outcomes.windows.corrected import Corrected, correct
from gaitstream.outcomes.windows.wear import worn
from gaitstream.samples.window_doubts import doubt_sentences
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

_FEWEST_FOR_PERCENTILES = 12  # windows: one minute, as for the day's speed


@dataclass(frozen=True, slots=True)
class DayOutcome:
    figures: shapes.Day
    walks: list[shapes.ListedWalk]  # all that start on this date, at any hour
    alert_inputs: AlertInputs
    histogram: bytes


@dataclass(frozen=True, slots=True)
class DayContext:
    """All that a patient's days depend on, beside their windows."""

    calendar: Calendar
    rules: Rules
    versions: Mapping[int, str] = field(default_factory=dict)
    fits: Sequence[CorrectionFit] = ()
    tests: Mapping[tuple[int, int], str] = field(default_factory=dict)  # each walk test's kind


def measure_day(
    day: date, windows: Series, context: DayContext, excluded_ms: Sequence[int] = ()
) -> DayOutcome:
    """A day's figures, walks and alert inputs. Walk tests count as walking, but toward no speed.

    `windows` must reach past both midnights far enough to show where the walks there begin and end.
    `excluded_ms` are the starts of the windows from which an exclusion has taken something.
    """
    rules, hours_ms = context.rules, context.calendar.hours(day, context.rules)
    from_ms, to_ms = context.calendar.span(day, day)
    windows, offsets = without_duplicate_walks(windows)
    series = correct(windows, corrections_of(context.fits))
    whole, inside = series.between(from_ms, to_ms), series.between(*hours_ms)
    daily_life = outside_tests(inside, list(context.tests))
    walks = find_walks(inside, rules)
    daily_walks = walks if len(daily_life) == len(inside) else find_walks(daily_life, rules)
    measured = [walk for walk in daily_walks if not math.isnan(walk.speed_mps)]
    threshold_min, chosen = longest_walks(measured, [walk.duration_s for walk in measured], rules)
    groups = group_walks(measured, chosen, rules)
    is_walking = daily_life.estimates["activity"] == Activity.WALKING
    speeds = daily_life.estimates["speed_mps"][is_walking].astype(float)
    speeds = speeds[~np.isnan(speeds)]
    p90, p95 = (
        np.percentile(speeds, [90, 95]).tolist() if len(speeds) >= _FEWEST_FOR_PERCENTILES else [math.nan] * 2
    )
    ever_worn = worn(whole)
    wearing = ever_worn[slice(*whole.start_ms.searchsorted(hours_ms))]
    worn_ms = whole.start_ms[ever_worn.any(axis=1)]
    contributions = contributions_to(chosen, rules)
    behind_shown_speed = contributions if chosen else contributions_to(groups["short"], rules)
    body_sizes = daily_life[is_walking].body_sizes()
    sustained = [walk for walk in walks if walk.duration_s > BRIEF_S]
    excluded = sum(t_ms in range(*hours_ms) for t_ms in excluded_ms)
    reason = None if chosen else _reason(whole, inside, daily_walks, rules, daily_walks is not walks)
    if reason and excluded:
        reason = f"{reason}; part of the day is excluded" if len(inside) else "the day's data is excluded"
    figures = shapes.Day(
        date=day.isoformat(),
        **_speed(chosen) if chosen else shapes.no_speed(reason),
        threshold_min=threshold_min,
        walks=len(chosen),
        walking_min=_minutes(sum(len(walk.windows) for walk in walks)),
        data_min=_minutes(np.count_nonzero(inside.estimates["activity"])),
        device_share=device_share(chosen),
        model_version="+".join(sorted(context.versions[model] for model in set(inside.model.tolist())))
        or None,
        steps=_steps(inside, walks),
        wear_min={d: _minutes(count) for d, count in zip(DEVICES, wearing.sum(axis=0), strict=True) if count},
        low_wear=_minutes(np.count_nonzero(wearing.any(axis=1))) < 60 * rules.min_wear_h,
        speed_p90_mps=shapes.rounded(p90),
        speed_p95_mps=shapes.rounded(p95),
        **band_figures(groups, daily_walks),
        pace_min=None,  # it depends on other days
        timezone=context.calendar.zone_on(day).key,
        warnings=[
            *doubt_sentences(whole.estimates["device_doubts"]),
            *warnings.stride_warnings(inside.estimates),
            *warnings.clock_warnings(offsets),
            *warnings.calibration_warnings(behind_shown_speed, context.fits, body_sizes),
        ],
        excluded_min=_minutes(excluded),
    )
    alert_inputs = AlertInputs(
        source_speeds(daily_life, rules),
        figures["walking_min"] if wearing.any() and not figures["low_wear"] else None,
        _minutes(sum(len(walk.windows) for walk in sustained)),
        _minutes(sum(len(walk.windows) for walk in sustained if math.isnan(walk.speed_mps))),
        worn_ms.item(-1) + WINDOW_MS if len(worn_ms) else None,
        np.unique(whole.model).tolist(),
        body_sizes,
        figures["uncorrected_speed_mps"],
        contributions,
        {group: basis_of(own) for group, own in groups.items() if own},
    )
    at_any_hour = find_walks(series, rules, walks)
    listed = [_listed(walk, chosen, context) for walk in at_any_hour if from_ms <= walk.start_ms < to_ms]
    return DayOutcome(figures, listed, alert_inputs, pace.histogram(speeds))


def _listed(walk: Walk, chosen: Sequence[Walk], context: DayContext) -> shapes.ListedWalk:
    counted = any(walk.start_ms <= part.start_ms < walk.end_ms for part in chosen)
    tests = (
        kind for (start, end), kind in context.tests.items() if start < walk.end_ms and walk.start_ms < end
    )
    return shapes.ListedWalk(**describe_walk(walk, counted), walk_test=next(tests, None))


def _speed(chosen: list[Walk]) -> shapes.Speed:
    uncorrected_mps = fmean(walk.uncorrected_mps for walk in chosen)
    return shapes.speed_fields(
        fmean(w.speed_mps for w in chosen), half_width_of_mean(chosen), uncorrected_mps, None
    )


def _reason(whole: Corrected, inside: Corrected, walks: Sequence[Walk], rules: Rules, tested: bool) -> str:
    hours = f"the day's hours ({rules.day_start:%H:%M} to {rules.day_end:%H:%M})"
    everywhere, within = (
        np.count_nonzero(s.estimates["activity"] == Activity.WALKING) for s in (whole, inside)
    )
    if everywhere and not within:
        return f"the only walking was outside {hours}"
    if len(whole) and not len(inside):
        return f"the only samples were outside {hours}"
    return _reason_within_hours(inside, walks, rules, tested)


def _reason_within_hours(inside: Corrected, walks: Sequence[Walk], rules: Rules, tested: bool) -> str:
    estimates, shortest_min = inside.estimates, rules.shortest_threshold_min
    if long := [walk.windows.estimates for walk in walks if walk.duration_s >= 60 * shortest_min]:
        return commonest_problem(np.concatenate(long)) or "no speed could be estimated"
    unread = estimates[estimates["activity"] == Activity.NO_DATA]
    if len(unread) == len(estimates):
        return commonest_problem(unread) or "no data"
    reason = f"{NO_LONG_WALK} {shortest_min} min" if walks else "no level walking"
    reason += " outside walk tests" if tested else ""
    return f"{reason}; for part of the day {commonest_problem(unread)}" if len(unread) else reason


def _steps(inside: Corrected, walks: Sequence[Walk]) -> int | None:
    """The day's steps. Walks with no stride time take the others' cadence, if those are the greater part."""
    if not walks:
        return 0 if inside.estimates["activity"].any() else None
    windows = np.array([len(walk.windows) for walk in walks])
    steps = np.array([walk.steps for walk in walks])
    share = float(windows[~np.isnan(steps)].sum() / windows.sum())
    return round(float(np.nansum(steps)) / share) if share >= 0.5 else None


def _minutes(windows: int | np.integer) -> float:
    return round(int(windows) * WINDOW_S / 60, 2)
