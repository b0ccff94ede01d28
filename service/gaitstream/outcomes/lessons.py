"""What calibrates a patient's devices, and the corrections that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gaitstream.outcomes.walk_tests import coverage, window_range
from gaitstream.series import Series
from gaitstream_models.correction.calibration import (
    Correction,
    Lesson,
    fit_corrections,
    reference_lessons,
    shoe_lessons,
)
from gaitstream_models.devices import DEVICES, Device

Lessons = list[tuple[int, Lesson]]  # each with the number of the model that it corrects

LEAST_COVERAGE = 0.75  # distance over time is no walking speed if much of the time was not walking


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one device's correction rests on."""

    model: int
    device: Device
    correction: Correction | None
    shoe_windows: int
    reference_walks: int


def lessons_of_shoes(hour: Series) -> Lessons:
    return [
        (model, lesson)
        for model in np.unique(hour.model).tolist()
        for lesson in shoe_lessons(hour.estimates[hour.model == model])
    ]


def lessons_of_reference(series: Series, start_ms: int, end_ms: int, distance_m: float) -> Lessons:
    if coverage(series, start_ms, end_ms) < LEAST_COVERAGE:
        return []
    walk = series.between(*window_range(start_ms, end_ms))
    return [
        (model, lesson)
        for model in np.unique(walk.model).tolist()
        for lesson in reference_lessons(
            walk.estimates[walk.model == model], 1000 * distance_m / (end_ms - start_ms)
        )
    ]


def calibrate(lessons: Iterable[tuple[int, Lesson]]) -> list[Evidence]:
    by_model: dict[int, list[Lesson]] = {}
    for model, lesson in lessons:
        by_model.setdefault(model, []).append(lesson)
    evidence = []
    for model, own in sorted(by_model.items()):
        corrections = fit_corrections(own)
        for device in DEVICES:
            if taught := [lesson for lesson in own if lesson.device == device]:
                shoe_windows = sum(lesson.windows for lesson in taught if lesson.source == "shoes")
                walks = sum(lesson.source == "reference_walk" for lesson in taught)
                evidence.append(Evidence(model, device, corrections.get(device), shoe_windows, walks))
    return evidence


def corrections_of(evidence: Sequence[Evidence]) -> dict[int, dict[Device, Correction]]:
    corrections: dict[int, dict[Device, Correction]] = {}
    for each in evidence:
        if each.correction:
            corrections.setdefault(each.model, {})[each.device] = each.correction
    return corrections
