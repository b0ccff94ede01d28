"""The paper's sweep: a walk's error as more of its windows are ones that were wrongly called walking."""

from typing import NamedTuple

import numpy as np

from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.statistics import icc_2_1, rms
from gaitstream_training.evaluation.trials import Trial

PERCENTS = range(0, 101, 2)
FEWEST_WINDOWS = 10  # in a walk, for a share of them to mean something


class Point(NamedTuple):
    percent: int
    rmse_mps: float  # by the trimmed mean, as served
    icc: float
    plain_rmse_mps: float  # by the plain mean, as in the paper


def sweep(walks: list[Trial], others: list[Trial]) -> list[Point]:
    """Measure how the speed of walks suffers as windows of false walking are mixed in.

    `others` are recordings of anything but walking. The result is empty if none of their windows was called
    walking.
    """
    false_mps = m.joined(map(_speeds, others))
    walks = [walk for walk in walks if len(_speeds(walk)) >= FEWEST_WINDOWS]
    if not len(false_mps) or len(walks) < 2:
        return []
    rng = np.random.default_rng(0)
    true_mps = np.array([walk.recording.speed_mps for walk in walks])
    own = [rng.permutation(_speeds(walk)) for walk in walks]
    false = [rng.choice(false_mps, len(speeds)) for speeds in own]
    points = []
    for percent in PERCENTS:
        mixed = [
            np.where(np.arange(len(a)) + 0.5 < len(a) * percent / 100, b, a)
            for a, b in zip(own, false, strict=True)
        ]
        trimmed, plain = np.array([(trimmed_mean(speeds), speeds.mean()) for speeds in mixed]).T
        icc = icc_2_1(np.column_stack([trimmed, true_mps]))
        points.append(Point(percent, rms(trimmed - true_mps), icc, rms(plain - true_mps)))
    return points


def _speeds(trial: Trial) -> np.ndarray:
    return np.asarray(trial.estimates["speed_mps"][np.isfinite(trial.estimates["speed_mps"])])
