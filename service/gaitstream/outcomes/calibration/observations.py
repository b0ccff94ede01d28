"""Observations of a device's speed beside the true speed, and which of them are believed."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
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
_AGREE = 0.12  # in the log of true over estimated speed: over twice what two good walks differ by


class Cause(NamedTuple):
    """A reference walk, or a day in the shoes. Its observations are used or taken back together."""

    start_ms: int
    end_ms: int
    id: str
    confirmation: Confirmation | None  # None for shoes


@dataclass(frozen=True, slots=True)
class Screened:
    accepted: dict[Cause, Observations]  # in time order
    doubtful: dict[Cause, Observation]  # uncorroborated reference walks, each with its worst observation


def observe_shoes(hour: Series) -> Observations:
    return _for_each_model(hour, shoe_observations)


def observe_reference_walk(series: Series, start_ms: int, end_ms: int, distance_m: float) -> Observations:
    if coverage(series, start_ms, end_ms) < LEAST_COVERAGE:
        return []
    walk = series.between(*window_range(start_ms, end_ms))
    true_mps = 1000 * distance_m / (end_ms - start_ms)
    return _for_each_model(walk, lambda estimates: reference_observations(estimates, true_mps))


def screen_observations(by_cause: Mapping[Cause, Observations]) -> Screened:
    """Accept observations, but hold a reference walk that is far off and alone: its distance may be wrong."""
    everything = [(cause, each) for cause, own in by_cause.items() for _, each in own]
    screened = Screened({}, {})
    for cause in sorted(by_cause):
        observations, uncorroborated, is_confirmed = [], [], cause.confirmation == "confirmed"
        for model, observation in by_cause[cause]:
            far = abs(observation.ratio - 1) > MOST_UNCONFIRMED_CHANGE
            vouched = far and (is_confirmed or _is_corroborated(cause, observation, everything))
            observations.append((model, replace(observation, vouched=True) if vouched else observation))
            if far and not vouched and cause.confirmation:
                uncorroborated.append(observation)
        if uncorroborated:
            screened.doubtful[cause] = max(uncorroborated, key=lambda each: abs(math.log(each.ratio)))
        if not uncorroborated or cause.confirmation == "unchecked":
            screened.accepted[cause] = observations
    return screened


def _for_each_model(series: Series, observe: Callable[[Estimates], list[Observation]]) -> Observations:
    models = np.unique(series.model).tolist()
    return [(model, each) for model in models for each in observe(series.estimates[series.model == model])]


def _is_corroborated(cause: Cause, first: Observation, others: Sequence[tuple[Cause, Observation]]) -> bool:
    """Whether a second observation agrees. One walk that was entered twice is no second opinion."""
    return any(
        second.device == first.device
        and abs(math.log(second.ratio / first.ratio)) <= _AGREE
        and (
            second.source != first.source or other.end_ms <= cause.start_ms or cause.end_ms <= other.start_ms
        )
        for other, second in others
    )
