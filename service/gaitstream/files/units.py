"""Guesses a unit from what the values look like, where a file states none."""

import numpy as np

from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream_models.arrays import Doubles

# 2000 °/s, the end of every common gyroscope's range.
_FASTEST_TURN_RAD_S = 35.0
# Enough samples to span a stride at 50 Hz, so that their mean is mostly gravity.
_STRIDE_SAMPLES = 50
# More than a running foot keeps up, and about the least of the Earth's field in µT.
_STRONGEST_STEADY_MPS2 = 24.0
_STUCK_SAMPLES = 250  # longer than any impact holds a sensor at its limit
_MOST_AT_REST_MPS2 = 1.5 * STANDARD_GRAVITY_MPS2


def looks_like_g(values: Doubles) -> bool:
    """Whether it is a steady vector about 1 long. Motion without gravity can be as long, but not steady."""
    length = float(np.median(np.linalg.norm(values, axis=1)))
    return 0.8 < length < 1.6 and steady_length(values) > 0.6 * length


def unstuck(values: Doubles) -> Doubles:
    """The strides in which every axis changes. One that is stuck adds any length to gravity's."""
    strides = values[: len(values) // _STRIDE_SAMPLES * _STRIDE_SAMPLES].reshape(-1, _STRIDE_SAMPLES, 3)
    sound: Doubles = strides[(strides != strides[:, :1]).any(axis=1).all(axis=1)]
    return sound.reshape(-1, 3)


def is_stuck_past_gravity(values_mps2: Doubles) -> bool:
    """Whether an axis holds one value for a stretch, and that value is more than gravity can give."""
    stretches = values_mps2[: len(values_mps2) // _STUCK_SAMPLES * _STUCK_SAMPLES].reshape(
        -1, _STUCK_SAMPLES, 3
    )
    at, axis = np.nonzero(
        (stretches[:, 0] == stretches[:, -1]) & (np.abs(stretches[:, 0]) > _MOST_AT_REST_MPS2)
    )
    is_stuck = np.ptp(stretches[at, :, axis], axis=1) == 0
    # A sleeping logger that counts in milli-g holds such values too, but on every axis.
    return bool((is_stuck & np.ptp(stretches[at], axis=1).any(axis=1)).any())


def steady_length(values: Doubles) -> float:
    """The length of what does not average out over a stride: gravity, where it is there."""
    size = min(len(values), _STRIDE_SAMPLES)
    strides = values[: len(values) // size * size].reshape(-1, size, 3)
    return float(np.median(np.linalg.norm(strides.mean(axis=1), axis=1)))


def holds_gravity(values: Doubles) -> bool:
    return steady_length(values) > STANDARD_GRAVITY_MPS2 / 2


def looks_like_counts(values: Doubles) -> bool:
    return steady_length(values) > _STRONGEST_STEADY_MPS2


def looks_like_acceleration(values: Doubles) -> bool:
    """Whether it looks like acceleration with gravity, in g or m/s²."""
    values = values[values.any(axis=1)]
    return bool(len(values)) and (
        looks_like_g(values) or (holds_gravity(values) and not looks_like_counts(values))
    )


def looks_like_degrees(values: Doubles) -> bool:
    return bool(np.count_nonzero((np.abs(values) > _FASTEST_TURN_RAD_S).any(axis=1)) > 0.005 * len(values))
