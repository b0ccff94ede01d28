"""Joins each source's daily speeds into one series, with the effect of measurement conditions removed.

Where two sets of conditions were in use on the same days, their difference is measured. Otherwise a step is
put down to the conditions only as far as they can explain it, and the rest is the patient's.
"""

from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.calibration.model_ratios import ModelRatio, factors_to
from gaitstream.outcomes.walks.conditions import Length, MeasurementConditions, differences
from gaitstream.outcomes.walks.source_speeds import SOURCES
from gaitstream_models.arrays import Doubles

_ByConditions = Mapping[MeasurementConditions, Doubles]  # a speed for each day, or NaN

_FEWEST_SAME_DAYS, _MOST_SAME_DAYS = 3, 14
_STEP_DAYS = 7  # on each side of a step


def harmonise(speeds_mps: _ByConditions, ratios: Sequence[ModelRatio] = ()) -> dict[str, Doubles]:
    """Each source's series, the most accurate first. The conditions come in the order of their first use."""
    found: dict[str, dict[MeasurementConditions, Doubles]] = {}
    for conditions, speeds in speeds_mps.items():
        found.setdefault(conditions.source, {})[conditions] = speeds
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
    merged: dict[MeasurementConditions, Doubles] = {}
    for conditions, speeds in by_conditions.items():
        if conditions.model not in first:
            factors = factors_to(conditions.model, source, ratios)
            first |= {old: (conditions.model, ratio) for old, ratio in factors.items()}
        model, ratio = first[conditions.model]
        alike = conditions._replace(model=model)
        merged[alike] = np.where(np.isnan(speeds), merged.get(alike, np.nan), ratio * speeds)
    return merged


def _one_series(by_conditions: _ByConditions) -> Doubles:
    """One speed a day: from its longest walks, and of those from the conditions known longest."""
    has_speed = {conditions: ~np.isnan(speeds) for conditions, speeds in by_conditions.items()}
    in_order = sorted(by_conditions, key=lambda each: (int(has_speed[each].argmax()), each))
    count = len(by_conditions[in_order[0]])
    known, lengths, measured_by = (
        np.full(count, np.nan),
        np.full(count, len(Length)),
        np.zeros(count, np.intp),
    )
    offsets: dict[MeasurementConditions, float] = {}
    for place, conditions in enumerate(in_order):
        speeds = by_conditions[conditions]
        offsets[conditions] = _offset_mps(conditions, speeds, known, measured_by, offsets) if place else 0.0
        taken = has_speed[conditions] & (conditions.length < lengths)
        known[taken], lengths[taken] = speeds[taken] - offsets[conditions], conditions.length
        measured_by[taken] = place
    return known


def _offset_mps(
    conditions: MeasurementConditions,
    speeds: Doubles,
    known: Doubles,
    measured_by: NDArray[np.intp],
    offsets: Mapping[MeasurementConditions, float],
) -> float:
    """What these conditions add to a speed. `measured_by` gives each known day's place among `offsets`."""
    same_days: list[float] = (gaps := speeds - known)[~np.isnan(gaps)][:_MOST_SAME_DAYS].tolist()
    if len(same_days) >= _FEWEST_SAME_DAYS:
        return median(same_days)
    # Each of the first days is set against the level just before it.
    days, first_days = np.flatnonzero(~np.isnan(known)), np.flatnonzero(~np.isnan(speeds))[:_STEP_DAYS]
    before = [days[max(0, end - _STEP_DAYS) : end] for end in days.searchsorted(first_days).clip(1).tolist()]
    steps_mps: list[float] = (speeds[first_days] - [median(known[own].tolist()) for own in before]).tolist()
    # Start from the most similar conditions in use, whose own offset is the first guess.
    in_use = map(list(offsets).__getitem__, measured_by[before[0][::-1]].tolist())
    most_by_conditions = {each: sum(differences(conditions, each).values()) for each in in_use}
    last = min(most_by_conditions, key=most_by_conditions.__getitem__)
    most_mps = most_by_conditions[last]
    # A step up is never taken for the patient's: it would close an alert on no evidence.
    return max(median(steps_mps), offsets[last] - most_mps) if most_mps else offsets[last]
