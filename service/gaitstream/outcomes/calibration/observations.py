"""What calibrates a patient's devices, and which of it is believed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gaitstream.outcomes.walks.walk_tests import coverage, window_range
from gaitstream.series import Series
from gaitstream_models.correction.calibration import Observation, reference_observations, shoe_observations

Lessons = list[tuple[int, Observation]]  # each with the number of the model that it corrects
Standing = Literal["unchecked", "new", "confirmed"]  # unchecked: stored before walks could be held

LEAST_COVERAGE = 0.75  # distance over time is no walking speed if much of the time was not walking
MOST_LONE_MOVE = 0.25
_AGREE = 0.12  # in the log of true over estimated speed: over twice what two good walks differ by


class Cause(NamedTuple):
    """What teaches, and can be taken back, as one: a reference walk, or a day in the shoes."""

    start_ms: int
    end_ms: int
    id: str
    standing: Standing | None  # None for shoes


@dataclass(frozen=True, slots=True)
class Screened:
    teaching: dict[Cause, Lessons]  # in time order
    doubted: dict[Cause, Observation]  # the lone walks that are far off, each with its furthest lesson


def lessons_of_shoes(hour: Series) -> Lessons:
    return [
        (model, lesson)
        for model in np.unique(hour.model).tolist()
        for lesson in shoe_observations(hour.estimates[hour.model == model])
    ]


def lessons_of_reference(series: Series, start_ms: int, end_ms: int, distance_m: float) -> Lessons:
    if coverage(series, start_ms, end_ms) < LEAST_COVERAGE:
        return []
    walk = series.between(*window_range(start_ms, end_ms))
    return [
        (model, lesson)
        for model in np.unique(walk.model).tolist()
        for lesson in reference_observations(
            walk.estimates[walk.model == model], 1000 * distance_m / (end_ms - start_ms)
        )
    ]


def screen(offered: Mapping[Cause, Lessons]) -> Screened:
    """A reference walk is held whole if one lesson is far off and alone: its distance may be wrong."""
    everything = [(cause, lesson) for cause, lessons in offered.items() for _, lesson in lessons]
    screened = Screened({}, {})
    for cause in sorted(offered):
        lessons, lone = [], []
        for model, lesson in offered[cause]:
            far = abs(lesson.ratio - 1) > MOST_LONE_MOVE
            vouched = far and (cause.standing == "confirmed" or _is_seconded(cause, lesson, everything))
            lessons.append((model, replace(lesson, vouched=True) if vouched else lesson))
            if far and not vouched and cause.standing:
                lone.append(lesson)
        if lone:
            screened.doubted[cause] = max(lone, key=lambda lesson: abs(math.log(lesson.ratio)))
        if not lone or cause.standing == "unchecked":
            screened.teaching[cause] = lessons
    return screened


def _is_seconded(cause: Cause, lesson: Observation, everything: Sequence[tuple[Cause, Observation]]) -> bool:
    """One walk that was entered twice, at slightly different times, is no second opinion."""
    return any(
        second.device == lesson.device
        and abs(math.log(second.ratio / lesson.ratio)) <= _AGREE
        and (
            second.source != lesson.source or other.end_ms <= cause.start_ms or cause.end_ms <= other.start_ms
        )
        for other, second in everything
    )
