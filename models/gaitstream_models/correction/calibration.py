"""Learns a patient's own offset on each device, from shoes and from timed walks, and takes it out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Doubles, Flags
from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_models.devices import DEVICES, KIND_OF, Device
from gaitstream_models.estimates import Estimates

FEWEST_SHOE_WINDOWS = 3  # fewer are a start or a stop
BAND_MPS = 0.2  # an hour in the shoes teaches once for each band of speed that it holds
SHOES_AGREE_MPS = 0.2  # two feet cover the same ground; if they differ by more, neither teaches
PIVOT_MPS = 1.0
# Spreads of log(true / estimated): between people, its slope over log speed, between walks, between windows.
PERSON_SD, SLOPE_SD, WALK_SD, WINDOW_SD = 0.08, 0.15, 0.035, 0.03
WORST_RATIO = 1.7  # an observation that is further off, and that nothing vouches for, is a slip
WORST_VOUCHED_RATIO = 3.0  # a watch can read double; feet that were typed as metres give 3.28
OUTLIER_SDS = 4.0
TAUGHT_MPS = (0.4, 1.8)  # outside this the correction is that of the nearer end
# Another pocket, other trousers or another floor bring back part of the offset, however much was taught.
LEAST_OFFSET_SHARE = 0.65
SCALE_STEP, SLOPE_STEP, SHARE_STEP = 0.005, 0.02, 0.05  # coarse, since each change rewrites every day
_IN_ORDER = attrgetter("device", "source", "estimated_mps", "true_mps", "windows")
_ROUNDS = 8
_CELLS_AT_ONCE = 40_000  # so that the weights stay in the processor's cache


@dataclass(frozen=True, slots=True)
class Observation:
    """What a device said alone over some windows, beside the true speed."""

    device: Device
    source: Literal["shoes", "reference_walk"]
    estimated_mps: float
    true_mps: float
    windows: int
    vouched: bool = False  # another observation agrees with it, or someone has confirmed it

    @property
    def ratio(self) -> float:
        return self.true_mps / self.estimated_mps

    @property
    def believable(self) -> bool:
        return bool(is_believable(self.ratio, self.vouched))


@dataclass(frozen=True, slots=True)
class Correction:
    """A speed is multiplied by `scale * (speed / 1 m/s) ** slope`, and its offset's SD by `offset_share`."""

    scale: float
    slope: float
    offset_share: float

    def change_mps(self, speed_mps: Doubles) -> Doubles:
        return speed_mps * (self.scale * np.exp(self.slope * _log_speed(speed_mps)) - 1)


_NONE = Correction(1, 0, 1)


def is_believable(ratio: Doubles | float, vouched: Flags | bool) -> Flags:
    """Tell which ratios of true to estimated speed are near enough to 1 to be no slip."""
    worst = np.where(vouched, WORST_VOUCHED_RATIO, WORST_RATIO)
    return np.asarray((1 / worst < ratio) & (ratio < worst))


def shoe_observations(estimates: Estimates) -> list[Observation]:
    """Pair each other device's speed with the speed that the shoes measured in the same windows."""
    estimates = estimates[estimates["device_integrated"].any(1)]
    measured = np.where(estimates["device_integrated"], estimates["device_speed_mps"], np.nan)
    slowest, fastest = np.fmin.reduce(measured, 1), np.fmax.reduce(measured, 1)
    true_mps, agree = (slowest + fastest) / 2, fastest - slowest <= SHOES_AGREE_MPS
    bands = true_mps // BAND_MPS
    observations = []
    for device, own in zip(DEVICES, _learned_speeds(estimates), strict=True):
        if KIND_OF[device] == "shoe":
            continue
        taught = agree & np.isfinite(own)
        for band in np.unique(bands[taught]):
            rows = taught & (bands == band)
            if (count := int(rows.sum())) >= FEWEST_SHOE_WINDOWS:
                observations.append(
                    Observation(device, "shoes", _typical(own[rows]), _typical(true_mps[rows]), count)
                )
    return observations


def reference_observations(estimates: Estimates, true_mps: float) -> list[Observation]:
    """Pair each device's speed with the true speed of one timed walk.

    Shoes that integrate their strides are surer than a stopwatch, so they are left out.
    """
    observations = []
    for device, own in zip(DEVICES, _learned_speeds(estimates), strict=True):
        known = own[np.isfinite(own)]
        if len(known) and 2 * len(known) >= len(own):
            observations.append(
                Observation(device, "reference_walk", _typical(known), round(true_mps, 3), len(known))
            )
    return observations


def fit_corrections(observations: Iterable[Observation]) -> dict[Device, Correction]:
    """One correction for each device that has a believable observation, whatever the observations' order."""
    fitted = {device: _fit(own)[0] for device, own in _believable(observations).items()}
    return {device: each for device, each in fitted.items() if each != _NONE}


def heeded(observations: Iterable[Observation]) -> set[Observation]:
    """The observations that have a say in those corrections. The rest are unbelievable, or outvoted."""
    return {
        observation
        for own in _believable(observations).values()
        for observation, weight in zip(own, _fit(own)[1], strict=True)
        if weight
    }


def running_corrections(
    estimated_mps: Doubles, true_mps: Doubles, windows: Doubles, counts: Sequence[int]
) -> list[Correction | None]:
    """For each of the rising `counts`, the correction that so many of the first observations give."""
    points, products, variance = _terms(estimated_mps, true_mps, windows)
    distinct = sorted(set(counts) - {0})
    at_once = max(1, _CELLS_AT_ONCE // max(1, len(windows)))
    found: dict[int, Correction] = {}
    for some in (distinct[first : first + at_once] for first in range(0, len(distinct), at_once)):
        used = slice(some[-1])
        found |= zip(some, _fits(points[:, used], products[:, used], variance[used], some)[0], strict=True)
    return [each if (each := found.get(count)) != _NONE else None for count in counts]


def apply_corrections(estimates: Estimates, corrections: Mapping[Device, Correction]) -> Estimates:
    """A copy with each device's speed corrected, and the fused speed moved by that device's share."""
    corrected = estimates.copy()
    for column, (device, own) in enumerate(zip(DEVICES, _learned_speeds(estimates), strict=True)):
        if correction := corrections.get(device):
            rows = np.flatnonzero(np.isfinite(own))
            speed_mps, weight = own[rows], estimates["device_weight"][rows, column]
            change = correction.change_mps(speed_mps)
            corrected["device_speed_mps"][rows, column] += change
            corrected["speed_mps"][rows] += weight * change
            narrowing = weight * (1 - correction.offset_share)
            corrected["offset_sd_mps"][rows] -= narrowing * estimates["offset_sd_mps"][rows]
    return corrected


def _believable(observations: Iterable[Observation]) -> dict[Device, list[Observation]]:
    by_device: dict[Device, list[Observation]] = {}
    for observation in sorted((each for each in observations if each.believable), key=_IN_ORDER):
        by_device.setdefault(observation.device, []).append(observation)
    return by_device


def _learned_speeds(estimates: Estimates) -> Doubles:
    """Return the estimated speeds as (devices, windows), with NaN where there is none or it was measured."""
    learned = estimates["device_in_mask"] & ~estimates["device_integrated"]
    return np.where(learned, estimates["device_speed_mps"], np.nan).astype(np.float64).T


def _typical(speeds_mps: NDArray[np.floating]) -> float:
    return round(trimmed_mean(speeds_mps), 3)


def _log_speed(speed_mps: Doubles) -> Doubles:
    return np.log(np.clip(speed_mps, *TAUGHT_MPS) / PIVOT_MPS)


def _fit(observations: list[Observation]) -> tuple[Correction, Doubles]:
    """The correction that these observations give, and the weight of each."""
    columns = np.array([(each.estimated_mps, each.true_mps, each.windows) for each in observations]).T
    (correction,), (weights,) = _fits(*_terms(*columns), [len(observations)])
    return correction, weights


def _terms(estimated_mps: Doubles, true_mps: Doubles, windows: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """Rows of 1, log speed and log ratio; the terms of the normal equations; and each ratio's variance."""
    ratio, variance = np.log(true_mps / estimated_mps), WALK_SD**2 + WINDOW_SD**2 / windows
    points = np.stack([np.ones(len(ratio)), speed := _log_speed(estimated_mps), ratio])
    return points, np.concatenate([points, speed * points[1:]]) / variance, variance


def _fits(
    points: Doubles, products: Doubles, variance: Doubles, counts: list[int]
) -> tuple[list[Correction], Doubles]:
    """For each count, a Bayesian line through so many log ratios, from their median, and Tukey's weights."""
    so_many = np.array(counts)[:, None]
    per_doubt = 1 / (OUTLIER_SDS**2 * (variance + PERSON_SD**2 / so_many))
    heard = (np.arange(len(variance)) < so_many).astype(np.float64)
    lines = np.array([(_middle(points[2, :count]), 0.0, -1.0) for count in counts])  # offset and slope first
    for _ in range(_ROUNDS):
        weight = lines @ points
        weight *= weight
        weight *= per_doubt
        np.subtract(heard, weight, out=weight)
        np.maximum(weight, 0, out=weight)
        weight *= weight
        total, of_speed, of_ratio, of_square, of_both = products @ weight.T
        for_offset, for_slope = total + PERSON_SD**-2, of_square + SLOPE_SD**-2
        determinant = for_offset * for_slope - of_speed * of_speed
        lines[:, 0] = (for_slope * of_ratio - of_speed * of_both) / determinant
        lines[:, 1] = (for_offset * of_both - of_speed * of_ratio) / determinant
    unlearned = 1 / (1 + PERSON_SD**2 * total)
    shares = np.sqrt(LEAST_OFFSET_SHARE**2 + (1 - LEAST_OFFSET_SHARE**2) * unlearned)
    return [
        Correction(_step(scale, SCALE_STEP), _step(slope, SLOPE_STEP), _step(share, SHARE_STEP))
        for scale, slope, share in np.column_stack([np.exp(lines[:, 0]), lines[:, 1], shares]).tolist()
    ], weight


def _middle(ratios: Doubles) -> float:
    """The median. Between two middle values, no correction has a vote, so that the milder is believed."""
    half = len(ratios) // 2
    parted = np.partition(ratios, half)
    return float(parted[half] if len(ratios) % 2 else min(max(parted[:half].max(), 0.0), parted[half]))


def _step(value: float, step: float) -> float:
    return round(round(value / step) * step, 3)
