"""Joins each source's daily speeds into one series, with the effect of measurement conditions removed.

Where two sets of conditions were in use on the same days, their difference is measured. Otherwise a step is
put down to the conditions only as far as they can explain it, and the rest is the patient's.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import median

from gaitstream.outcomes.calibration.model_ratios import ModelRatio, factors_to
from gaitstream.outcomes.walks.conditions import MeasurementConditions, differences
from gaitstream.outcomes.walks.source_speeds import SOURCES, SourceSpeed

DailySpeeds = dict[date, float]  # in order
_ByConditions = dict[MeasurementConditions, DailySpeeds]

_FEWEST_SAME_DAYS, _MOST_SAME_DAYS = 3, 14
_STEP_DAYS = 7  # on each side of a step


def harmonise(
    days: Mapping[date, Sequence[SourceSpeed]], ratios: Sequence[ModelRatio] = ()
) -> dict[str, DailySpeeds]:
    found: dict[str, _ByConditions] = {}
    for day in sorted(days):
        for conditions, speed_mps in days[day]:
            found.setdefault(conditions.source, {}).setdefault(conditions, {})[day] = speed_mps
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
        return median(same_days[:_MOST_SAME_DAYS])
    # Each of the first days is set against the level just before it.
    ends = {day: max(1, bisect_left(days, day)) for day in list(speeds)[:_STEP_DAYS]}
    before = {day: days[max(0, end - _STEP_DAYS) : end] for day, end in ends.items()}
    step_mps = median(speeds[day] - median(map(known.__getitem__, own)) for day, own in before.items())
    # Start from the most similar conditions in use, whose own offset is the first guess.
    in_use = (measured_by[day] for day in reversed(before[min(speeds)]))
    most_by_conditions = {each: sum(differences(conditions, each).values()) for each in in_use}
    last = min(most_by_conditions, key=most_by_conditions.__getitem__)
    most_mps = most_by_conditions[last]
    # A step up is never taken for the patient's: it would close an alert on no evidence.
    return max(step_mps, offsets[last] - most_mps) if most_mps else offsets[last]
