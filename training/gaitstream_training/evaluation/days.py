"""Composed days: a person's real walks among real rides, chores and rest, all judged in one context.

Training may not import the service, so this repeats its default rules for a walk and a day. A test holds
the two together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_models.correction.context import in_context
from gaitstream_models.correction.extent import WINDOW_S, walked_s
from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.windows import WINDOW_MS
from gaitstream_training.evaluation.trials import Trial, grouped

LONGEST_PAUSE, LONGEST_THRESHOLD_MIN = 1, 10  # windows; minutes
RIDES = ("vehicle", "cycling")
RIDES_A_DAY, CHORES_A_DAY, REST_WINDOWS = 3, 6, 1440  # two hours of rest, where there is as much
SHORTEST_TRIP_S = 180  # pedalling for less is a laboratory's trial
WITHIN_MPS = 0.02


class Walk(NamedTuple):
    duration_s: float
    speed_mps: float
    steps: float


def walks_in(judged: Estimates) -> list[Walk]:
    """Join the walking windows of an unbroken series into walks."""
    rows = np.flatnonzero(judged["activity"] == Activity.WALKING)
    walks = []
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > LONGEST_PAUSE + 1) + 1) if len(rows) else []:
        seconds = walked_s(judged[max(run[0] - 1, 0) : run[-1] + 2]).sum()
        speed_mps, stride_time_s = (_typical(judged[name][run]) for name in ("speed_mps", "stride_time_s"))
        walks.append(Walk((run[-1] + 1 - run[0]) * WINDOW_S, speed_mps, 2 * seconds / stride_time_s))
    return walks


def daily_speed_mps(judged: Estimates) -> float:
    walks = [walk for walk in walks_in(judged) if walk.speed_mps > 0]
    minutes = min(max((walk.duration_s // 60 for walk in walks), default=0), LONGEST_THRESHOLD_MIN)
    chosen = [walk.speed_mps for walk in walks if walk.duration_s >= 60 * minutes]
    return float(np.mean(chosen)) if minutes else np.nan


def is_a_trip(trial: Trial) -> bool:
    return trial.recording.span_s >= SHORTEST_TRIP_S


def composed_errors_mps(trials: Sequence[Trial], rides: Sequence[str] = RIDES) -> Iterator[float]:
    """For each person whose walks alone give a speed: how far the rest of a day moves it."""
    rng = np.random.default_rng(0)
    trips = [t for t in trials if t.recording.activity in rides and is_a_trip(t)]
    chores = [trial for trial in trials if trial.recording.activity == "chores"]
    rests = [trial for trial in trials if trial.recording.activity in ("still", "hands")]
    walking = (trial for trial in trials if trial.recording.activity == "walking")
    for walks in (
        grouped(walking, lambda t: (t.recording.subject, t.place)).values() if trips and rests else ()
    ):
        # A walk that begins in the window after another would join it, so three windows part them.
        alone_mps = daily_speed_mps(
            _judged([part for walk in walks for part in (walk.stored, _nothing(walk))])
        )
        if alone_mps > 0:
            resting = _drawn(rests, len(rests), rng)
            enough = np.searchsorted(np.cumsum([len(each) for each in resting]), REST_WINDOWS) + 1
            others = [*_drawn(trips, RIDES_A_DAY, rng), *_drawn(chores, CHORES_A_DAY, rng), *resting[:enough]]
            others = [others[index] for index in rng.permutation(len(others))]
            between = (others[index :: len(walks)] or [_nothing(walk)] for index, walk in enumerate(walks))
            day = [part for own, walk in zip(between, walks, strict=True) for part in (*own, walk.stored)]
            yield float(np.nan_to_num(abs(daily_speed_mps(_judged(day)) - alone_mps), nan=np.inf))


def _nothing(like: Trial) -> Estimates:
    return np.zeros(LONGEST_PAUSE + 2, like.stored.dtype)


def _drawn(trials: Sequence[Trial], count: int, rng: np.random.Generator) -> list[Estimates]:
    return [trials[index].stored for index in rng.permutation(len(trials))[:count]]


def _judged(parts: Sequence[Estimates]) -> Estimates:
    stored = np.concatenate(parts)
    return in_context(np.arange(len(stored)) * WINDOW_MS, stored)


def _typical(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return trimmed_mean(known) if 2 * len(known) >= len(values) else np.nan
