"""Observations of a device's speed beside the true speed."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from gaitstream.outcomes.walks.walk_tests import coverage, window_range
from gaitstream.series import Series
from gaitstream_models.correction.calibration import Observation, reference_observations, shoe_observations
from gaitstream_models.estimates import Estimates

Observations = list[tuple[int, Observation]]  # each with the number of the model that it corrects
Confirmation = Literal["unchecked", "new", "confirmed"]  # unchecked: stored before walks could be held

LEAST_COVERAGE = 0.75  # distance over time is no walking speed if much of the time was not walking
MOST_UNCONFIRMED_CHANGE = 0.25


class Cause(NamedTuple):
    """A reference walk, or a day in the shoes. Its observations are used or taken back together."""

    start_ms: int
    end_ms: int
    id: str
    confirmation: Confirmation | None  # None for shoes


def observe_shoes(hour: Series) -> Observations:
    return _for_each_model(hour, shoe_observations)


def observe_reference_walk(series: Series, start_ms: int, end_ms: int, distance_m: float) -> Observations:
    if coverage(series, start_ms, end_ms) < LEAST_COVERAGE:
        return []
    walk = series.between(*window_range(start_ms, end_ms))
    true_mps = 1000 * distance_m / (end_ms - start_ms)
    return _for_each_model(walk, lambda estimates: reference_observations(estimates, true_mps))


def _for_each_model(series: Series, observe: Callable[[Estimates], list[Observation]]) -> Observations:
    models = np.unique(series.model).tolist()
    return [(model, each) for model in models for each in observe(series.estimates[series.model == model])]
