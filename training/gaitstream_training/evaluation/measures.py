"""Single figures of a group of trials. Each is NaN where the trials cannot tell."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.correction.calibration import (
    apply_corrections,
    fit_corrections,
    reference_observations,
)
from gaitstream_models.correction.extent import walked_distance_m
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.estimates import Problem
from gaitstream_training.corpus import CHANGED_MPS
from gaitstream_training.evaluation.statistics import rms
from gaitstream_training.evaluation.trials import AS_RECORDED, Trial, grouped, mean_with_half_width

SHORT_WALK_M = 30  # shorter walks calibrate, and longer ones are scored
MISLABELLED = ("slade", "C11")  # labelled cycling, with the stride time and the shape of walking
FEWEST_STRIDES = 20  # for a variability, as in the service


def select(
    trials: Iterable[Trial],
    devices: str | Collection[str] = (),
    activity: str | Collection[str] = (),
    in_set: str | Collection[str] = (),
    condition: str = AS_RECORDED,
    where: Callable[[Trial], bool] = lambda _: True,
) -> list[Trial]:
    def among(value: str, wanted: str | Collection[str]) -> bool:
        return not wanted or value in ([wanted] if isinstance(wanted, str) else wanted)

    return [
        trial
        for trial in trials
        if trial.condition == condition
        and among(trial.devices, devices)
        and among(trial.recording.activity, activity)
        and among(trial.recording.set, in_set)
        and where(trial)
    ]


def sound(trial: Trial) -> bool:
    return (trial.recording.set, trial.recording.name) != MISLABELLED


def referenced(trials: Iterable[Trial]) -> list[Trial]:
    """Walks with both a reference and an estimate."""
    return [
        t
        for t in trials
        if t.recording.activity == "walking" and t.recording.speed_mps > 0 and t.speed_mps > 0
    ]


def joined(parts: Iterable[NDArray[np.generic]]) -> NDArray[np.float64]:
    return np.concatenate([np.zeros(0), *parts])


def summary(values: Iterable[float], statistic: Callable[[NDArray[np.float64]], object] = np.mean) -> float:
    known = np.fromiter(values, np.float64)
    known = known[np.isfinite(known)]
    return float(np.asarray(statistic(known))) if len(known) else np.nan


def window_rmse(trials: Iterable[Trial]) -> float:
    return rms(joined(trial.errors_mps for trial in trials))


def walk_rmse(trials: Iterable[Trial]) -> float:
    return rms([trial.speed_mps - trial.recording.speed_mps for trial in trials])


def slope_within_people(trials: Iterable[Trial]) -> float:
    """Regress each walk's estimate on its reference, both less their person's mean.

    Only people whose references span CHANGED_MPS count, and it takes two of them.
    """
    changes = []
    for own in grouped(trials, lambda trial: trial.recording.subject).values():
        speeds_mps = np.array([(trial.recording.speed_mps, trial.speed_mps) for trial in own])
        if np.ptp(speeds_mps[:, 0]) >= CHANGED_MPS:
            changes.append(speeds_mps - speeds_mps.mean(0))
    if len(changes) < 2:
        return np.nan
    true_mps, read_mps = np.concatenate(changes).T
    return float(true_mps @ read_mps / (true_mps @ true_mps))


def supported_percent(trials: Iterable[Trial]) -> float:
    problems = joined(trial.estimates["problem"][trial.walking] for trial in trials)
    return 100 * summary(problems == Problem.SUPPORTED_WRIST)


def called_walking_percent(trials: Iterable[Trial]) -> float:
    return 100 * summary(joined(trial.walking for trial in trials))


def distance_error_percent(trials: Iterable[Trial], timed: bool) -> float:
    """The median size of the error: of speed times a stopwatch's span, as in a walk test, or as a walk's."""
    errors = []
    for trial in trials:
        recording = trial.recording
        by_stopwatch_m = trial.speed_mps * recording.span_s
        distance_m = by_stopwatch_m if timed else walked_distance_m(trial.estimates, trial.speed_mps)
        errors.append(abs(distance_m / recording.distance_m - 1))
    return 100 * summary(errors, np.median)


def stride_time_error_percent(trials: Iterable[Trial]) -> float:
    """The mean size of a walk's error."""
    return 100 * summary(abs(t.typical("stride_time_s") / t.recording.stride_time_s - 1) for t in trials)


def paired(first: Iterable[Trial], second: Iterable[Trial]) -> list[tuple[Trial, Trial]]:
    """Pair the trials of the same recording."""
    by_name = {(trial.recording.subject, trial.recording.name): trial for trial in second}
    found = ((trial, by_name.get((trial.recording.subject, trial.recording.name))) for trial in first)
    return [(trial, other) for trial, other in found if other]


def stride_time_difference_percent(first: Iterable[Trial], second: Iterable[Trial]) -> float:
    ratios = (a.typical("stride_time_s") / b.typical("stride_time_s") for a, b in paired(first, second))
    return 100 * summary(abs(ratio - 1) for ratio in ratios)


def variability_percent(trial: Trial) -> float:
    timed = trial.estimates[trial.estimates["timed_strides"] > 0]
    counts, means, sds = (
        timed[f"timed_{name}"].astype(float) for name in ("strides", "stride_mean_s", "stride_sd_s")
    )
    if counts.sum() < FEWEST_STRIDES:
        return np.nan
    mean = np.average(means, weights=counts)
    return float(100 * np.sqrt(counts @ (sds**2 + (means - mean) ** 2) / (counts.sum() - 1)) / mean)


def shifts_mps(trials: list[Trial], condition: str) -> list[float]:
    """How far the condition moves each walk's speed."""
    changed = grouped(select(trials, condition=condition), lambda trial: trial.devices)
    pairs = (pair for devices, own in changed.items() for pair in paired(own, select(trials, devices)))
    return [abs(after.speed_mps - before.speed_mps) for after, before in pairs]


def window_coverage_percent(trials: Iterable[Trial]) -> float:
    margins = joined(
        half_width_mps(t.estimates["noise_sd_mps"], t.estimates["offset_sd_mps"], 1) - np.abs(t.errors_mps)
        for t in trials
    )
    return 100 * summary(margins[np.isfinite(margins)] >= 0)


def walk_coverage_percent(trials: Iterable[Trial]) -> float:
    return _coverage_percent([trial] for trial in referenced(trials))


def day_coverage_percent(trials: Iterable[Trial]) -> float:
    """Return how often a day's interval holds its true speed.

    All of one person's walks with the device in one place stand in for a day.
    """
    return _coverage_percent(grouped(referenced(trials), lambda t: (t.recording.subject, t.place)).values())


def _coverage_percent(groups: Iterable[list[Trial]]) -> float:
    covered = []
    for walks in groups:
        speed_mps, half_width = mean_with_half_width(walks)
        covered.append(abs(speed_mps - np.mean([walk.recording.speed_mps for walk in walks])) <= half_width)
    return 100 * summary(covered)


def long_walks(trials: Iterable[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.recording.distance_m >= SHORT_WALK_M]


def calibrated(trials: Iterable[Trial]) -> list[Trial]:
    """Each person's long walks, corrected by their short ones as reference walks."""
    corrected = []
    for own in grouped(referenced(trials), lambda trial: (trial.recording.subject, trial.place)).values():
        short = [trial for trial in own if trial.recording.distance_m < SHORT_WALK_M]
        corrections = fit_corrections(
            observation
            for trial in short
            for observation in reference_observations(trial.estimates, trial.recording.speed_mps)
        )
        if short:
            corrected += [
                replace(t, estimates=apply_corrections(t.estimates, corrections)) for t in long_walks(own)
            ]
    return corrected
