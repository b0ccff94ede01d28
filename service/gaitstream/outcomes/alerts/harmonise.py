"""Joins each source's daily speeds into one series, with the effect of measurement conditions removed.

Where two sets of conditions were in use side by side, their difference is measured. Where one followed the
other, the step is put down to the conditions only as far as they can explain it; the rest is the patient's.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from statistics import median

from gaitstream.outcomes.calibration.model_ratios import ModelRatio, factors_to
from gaitstream.outcomes.walks.source_speeds import SOURCES, Length, MeasurementConditions, SourceSpeed

DailySpeeds = dict[date, float]  # in order
_ByConditions = dict[MeasurementConditions, DailySpeeds]

_NEAR_DAYS = 4
_FEWEST_SAME_DAYS, _FEWEST_PAIRS, _MOST_PAIRS = 3, 5, 14
_DAYS_BEFORE, _DAYS_AFTER = 14, 7
# The largest step in speed that each change of conditions can explain.
_LENGTH_MPS: dict[int, float] = {Length.LONG: 0.0, Length.SHORT: 0.05, Length.BRIEF: 0.2}  # starts and turns
_CARRY_MPS = 0.15
_MODEL_MPS = 0.2
_HEIGHT_MPS = 2.0  # for each share of height: a speed grows no faster than the leg, and none is above this


def harmonise(
    days: Mapping[date, Sequence[SourceSpeed]], ratios: Sequence[ModelRatio] = ()
) -> dict[str, DailySpeeds]:
    found: dict[str, _ByConditions] = {}
    for day in sorted(days):
        for source, conditions, speed_mps in days[day]:
            found.setdefault(source, {}).setdefault(conditions, {})[day] = speed_mps
    return {
        source: _one_series(_in_one_models_terms(found[source], source, ratios))
        for source in SOURCES
        if source in found
    }


def _in_one_models_terms(
    by_conditions: _ByConditions, source: str, ratios: Sequence[ModelRatio]
) -> _ByConditions:
    """Convert the speeds of models with a known ratio to the scale of the first of them."""
    first: dict[int, tuple[int, float]] = {}
    merged: _ByConditions = {}
    for conditions, speeds in by_conditions.items():
        if conditions.model not in first:
            factors = factors_to(conditions.model, source, ratios)
            first |= {old: (conditions.model, ratio) for old, ratio in factors.items()}
        model, ratio = first[conditions.model]
        converted = {day: ratio * speed_mps for day, speed_mps in speeds.items()}
        merged.setdefault(conditions._replace(model=model), {}).update(converted)
    return merged


def _one_series(by_conditions: _ByConditions) -> DailySpeeds:
    """One speed a day: from its longest walks, and of those from the conditions known longest."""
    known: DailySpeeds = {}
    measured_by: dict[date, MeasurementConditions] = {}
    offsets: dict[MeasurementConditions, float] = {}
    for conditions in sorted(by_conditions, key=lambda each: (min(by_conditions[each]), each)):
        speeds = dict(sorted(by_conditions[conditions].items()))
        offsets[conditions] = _offset_mps(conditions, speeds, known, measured_by, offsets) if known else 0.0
        for day, speed_mps in speeds.items():
            if day not in known or conditions.length < measured_by[day].length:
                measured_by[day], known[day] = conditions, speed_mps - offsets[conditions]
    return dict(sorted(known.items()))


def _offset_mps(
    conditions: MeasurementConditions,
    speeds: DailySpeeds,
    known: DailySpeeds,
    measured_by: Mapping[date, MeasurementConditions],
    offsets: Mapping[MeasurementConditions, float],
) -> float:
    days = sorted(known)
    same_days = [speed_mps - known[day] for day, speed_mps in speeds.items() if day in known]
    if len(same_days) >= _FEWEST_SAME_DAYS:
        return median(same_days[:_MOST_PAIRS])
    pairs = same_days + [
        speed_mps - (known[days[at - 1]] + known[days[at]]) / 2
        for day, speed_mps in speeds.items()
        if day not in known
        and 0 < (at := bisect_left(days, day)) < len(days)
        and max(day - days[at - 1], days[at] - day).days <= _NEAR_DAYS
    ]
    if len(pairs) >= _FEWEST_PAIRS:
        return median(pairs[:_MOST_PAIRS])
    before = days[: max(1, bisect_left(days, min(speeds)))][-_DAYS_BEFORE:]
    # Start from the most similar conditions in use, whose own offset is the first guess.
    last = min((measured_by[day] for day in reversed(before)), key=partial(_most_step_mps, conditions))
    level_mps = median(known[day] for day in before[-_DAYS_AFTER:])
    step_mps = median(list(speeds.values())[:_DAYS_AFTER]) - level_mps - offsets[last]
    most_mps = _most_step_mps(conditions, last)
    # A step up is never taken for the patient's: it would close an alert on no evidence.
    return offsets[last] + max(step_mps, -most_mps) if most_mps else offsets[last]


def _most_step_mps(conditions: MeasurementConditions, other: MeasurementConditions) -> float:
    return (
        abs(_LENGTH_MPS[conditions.length] - _LENGTH_MPS[other.length])
        + _CARRY_MPS * bool(conditions.carry and other.carry and conditions.carry != other.carry)
        + _MODEL_MPS * (conditions.model != other.model)
        + _HEIGHT_MPS * abs(conditions.height_change - other.height_change)
    )
