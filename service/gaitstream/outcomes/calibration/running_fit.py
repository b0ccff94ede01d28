"""Fits a device's correction to its observations as they stood at each of many moments, all at once.

The fit is that of the models' `fit_corrections`: a Bayesian line through the log ratios with Tukey's weights.
"""

from collections.abc import Sequence

import numpy as np

from gaitstream_models.arrays import Doubles
from gaitstream_models.correction import calibration as c

_ROUNDS = 8
_CELLS_AT_ONCE = 40_000  # so that the weights stay in the processor's cache
_NONE = c.Correction(1, 0, 1)


def running_corrections(
    estimated_mps: Doubles, true_mps: Doubles, windows: Doubles, counts: Sequence[int]
) -> list[c.Correction | None]:
    """For each of the rising `counts`, the correction that so many of the first observations give."""
    ratio, variance = np.log(true_mps / estimated_mps), c.WALK_SD**2 + c.WINDOW_SD**2 / windows
    speed = np.log(estimated_mps.clip(*c.TAUGHT_MPS) / c.PIVOT_MPS)
    points = np.stack([np.ones(len(ratio)), speed, ratio])
    products = np.concatenate([points, speed * points[1:]]) / variance
    distinct = sorted(set(counts) - {0})
    at_once = max(1, _CELLS_AT_ONCE // max(1, len(ratio)))
    found: dict[int, c.Correction] = {}
    for some in (distinct[first : first + at_once] for first in range(0, len(distinct), at_once)):
        used = slice(some[-1])
        found |= zip(some, _fits(points[:, used], products[:, used], variance[used], some), strict=True)
    return [each if (each := found.get(count)) != _NONE else None for count in counts]


def _fits(points: Doubles, products: Doubles, variance: Doubles, counts: list[int]) -> list[c.Correction]:
    """`points` has rows of 1, log speed and log ratio. `products` has the terms of the normal equations."""
    so_many = np.array(counts)[:, None]
    per_doubt = 1 / (c.OUTLIER_SDS**2 * (variance + c.PERSON_SD**2 / so_many))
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
        for_offset, for_slope = total + c.PERSON_SD**-2, of_square + c.SLOPE_SD**-2
        determinant = for_offset * for_slope - of_speed * of_speed
        lines[:, 0] = (for_slope * of_ratio - of_speed * of_both) / determinant
        lines[:, 1] = (for_offset * of_both - of_speed * of_ratio) / determinant
    unlearned = 1 / (1 + c.PERSON_SD**2 * total)
    shares = np.sqrt(c.LEAST_OFFSET_SHARE**2 + (1 - c.LEAST_OFFSET_SHARE**2) * unlearned)
    return [
        c.Correction(_step(scale, c.SCALE_STEP), _step(slope, c.SLOPE_STEP), _step(share, c.SHARE_STEP))
        for scale, slope, share in np.column_stack([np.exp(lines[:, 0]), lines[:, 1], shares]).tolist()
    ]


def _middle(ratios: Doubles) -> float:
    """The median. Between two middle values, no correction has a vote, so that the milder is believed."""
    half = len(ratios) // 2
    parted = np.partition(ratios, half)
    return float(parted[half] if len(ratios) % 2 else min(max(parted[:half].max(), 0.0), parted[half]))


def _step(value: float, step: float) -> float:
    return round(round(value / step) * step, 3)
