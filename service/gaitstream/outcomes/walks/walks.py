"""Finds walks, which are runs of walking windows, and measures their speed, steps and strides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes import shapes
from gaitstream.outcomes.reasons import commonest_problem
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.windows.corrected import Corrected
from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_models.correction.extent import walked_distance_m, walked_s
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.windows import WINDOW_MS

WINDOW_S = WINDOW_MS / 1000
_FEWEST_STRIDES = 20  # the variability of fewer is mostly chance


@dataclass(frozen=True)
class Walk:
    """A walking bout. `windows` leave out its pauses, and `speed_mps` is NaN unless half have a speed."""

    windows: Corrected
    around: Estimates  # with its pauses, and the window on each side
    start_ms: int
    end_ms: int
    rules: Rules

    @property
    def duration_s(self) -> float:
        return (self.end_ms - self.start_ms) / 1000

    @cached_property
    def speed_mps(self) -> float:
        return typical(self.windows.estimates["speed_mps"], self.rules)

    @cached_property
    def uncorrected_mps(self) -> float:
        return typical(self.windows.uncorrected_mps, self.rules)

    @cached_property
    def stride_time_s(self) -> float:
        return typical(self.windows.estimates["stride_time_s"], self.rules)

    @cached_property
    def steps(self) -> float:
        return 2 * float(walked_s(self.around).sum()) / self.stride_time_s

    @cached_property
    def errors(self) -> tuple[float, float, int]:
        """The mean SDs of noise and of offset, in m/s, and the number of windows that have a speed."""
        estimates = self.windows.estimates
        known = ~np.isnan(estimates["speed_mps"])
        noise_sd, offset_sd = (
            float(estimates[name][known].mean(dtype=np.float64)) for name in ("noise_sd_mps", "offset_sd_mps")
        )
        return noise_sd, offset_sd, int(np.count_nonzero(known))


def longest_pause_ms(rules: Rules) -> int:
    """The most time from one walking window's start to the next, within one walk."""
    return (rules.max_gap_windows + 1) * WINDOW_MS


def runs(start_ms: NDArray[np.int64], rules: Rules) -> list[slice]:
    """The slices of these window starts that each make one walk."""
    cuts = (np.flatnonzero(np.diff(start_ms) > longest_pause_ms(rules)) + 1).tolist()
    return list(map(slice, [0, *cuts], [*cuts, len(start_ms)])) if len(start_ms) else []


def find_walks(series: Corrected, rules: Rules, known: Sequence[Walk] = ()) -> list[Walk]:
    """The series' walks. Those `known` from a part of it are used again, with what has been measured."""
    by_extent = {(walk.start_ms, walk.end_ms, len(walk.around)): walk for walk in known}
    walking = series[series.estimates["activity"] == Activity.WALKING]
    walks = []
    for run in runs(walking.start_ms, rules):
        windows = walking[run]
        start_ms, end_ms = windows.start_ms.item(0), windows.start_ms.item(-1) + WINDOW_MS
        around = series.between(start_ms - WINDOW_MS, end_ms + WINDOW_MS).estimates
        same = by_extent.get((start_ms, end_ms, len(around)))
        walks.append(same or Walk(windows, around, start_ms, end_ms, rules))
    return walks


def typical(values: NDArray[np.float32], rules: Rules) -> float:
    """The trimmed mean of a walk's values, or NaN if most of its windows have none."""
    known = values[~np.isnan(values)]
    return trimmed_mean(known, rules.trim) if 2 * len(known) >= len(values) else math.nan


def half_width_of_mean(walks: list[Walk]) -> float:
    """Half the 90% interval of the mean of these walks' speeds. Each walk must have a speed."""
    noise_sds, offset_sds, counts = zip(*(walk.errors for walk in walks), strict=True)
    windows = len(walks) ** 2 / sum(1 / count for count in counts)
    return half_width_mps(sum(noise_sds) / len(walks), sum(offset_sds) / len(walks), windows)


def describe_walk(walk: Walk, counted: bool) -> shapes.Walk:
    estimates, has_speed = walk.windows.estimates, not math.isnan(walk.speed_mps)
    stride_time_s, steps = walk.stride_time_s, walk.steps
    return shapes.Walk(
        start_ms=walk.start_ms,
        duration_s=walk.duration_s,
        **shapes.speed_fields(
            walk.speed_mps,
            half_width_of_mean([walk]) if has_speed else math.nan,
            walk.uncorrected_mps,
            None if has_speed else commonest_problem(estimates) or "no speed could be estimated",
        ),
        devices=[d for d, used in zip(DEVICES, estimates["device_in_mask"].sum(axis=0), strict=True) if used],
        counted=counted,
        distance_m=shapes.rounded(walked_distance_m(walk.around, walk.speed_mps), 1),
        steps=None if math.isnan(steps) else round(steps),
        cadence_spm=shapes.rounded(120 / stride_time_s, 1),
        stride_time_s=shapes.rounded(stride_time_s),
        stride_length_m=shapes.rounded(walk.speed_mps * stride_time_s),
        stride_time_cv_percent=shapes.rounded(_variability_percent(estimates), 1),
    )


def _variability_percent(estimates: Estimates) -> float:
    """Stride time variability (SD over mean), pooled from each window's count, mean and SD."""
    if (strides := int(estimates["timed_strides"].sum())) < _FEWEST_STRIDES:
        return math.nan
    timed = estimates[estimates["timed_strides"] > 0]
    counts, means, sds = (
        timed[n].astype(float) for n in ("timed_strides", "timed_stride_mean_s", "timed_stride_sd_s")
    )
    mean = counts @ means / strides
    return float(100 * math.sqrt(counts @ (sds**2 + (means - mean) ** 2) / (strides - 1)) / mean)
