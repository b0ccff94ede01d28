"""Detects a gyroscope that is not in rad/s. A wrong unit is 57 times too large or too small."""

import math

import numpy as np
from numpy.typing import NDArray

_FASTEST_RAD_S = 14.0  # as a root mean square; a running foot stays under it
# Turning tilts gravity and swings the sensor, so a brisk turn with next to no acceleration is not one.
_BRISK_RAD_S, _MOST_RAD_S_PER_MPS2 = 4.0, 5.0
# A walker's trunk, which turns least, makes 0.1 rad/s for each m/s² of motion.
_SLOW_RAD_S, _LEAST_RAD_S_PER_MPS2, _VIGOROUS_MPS2 = 0.15, 0.015, 1.5
_FEWEST_SAMPLES = 40


def has_wrong_unit(gyro: NDArray[np.float32], acc: NDArray[np.float32] | None) -> bool:
    """Whether the turning is too fast or slow for rad/s, beside any acceleration of the same time."""
    if len(gyro) < _FEWEST_SAMPLES:
        return False
    turn_rad_s = math.sqrt(_squared(gyro) / len(gyro))
    if turn_rad_s > _FASTEST_RAD_S:
        return True
    if acc is None or len(acc) < _FEWEST_SAMPLES or _SLOW_RAD_S < turn_rad_s < _BRISK_RAD_S:
        return False
    mean = np.add.reduce(np.ascontiguousarray(acc.T), axis=1) / len(acc)
    squares = _squared(acc) / len(acc) - _squared(mean)
    motion_mps2 = math.sqrt(max(squares, 0.0))
    if turn_rad_s >= _BRISK_RAD_S:
        return turn_rad_s > _MOST_RAD_S_PER_MPS2 * motion_mps2
    return motion_mps2 > _VIGOROUS_MPS2 and turn_rad_s < _LEAST_RAD_S_PER_MPS2 * motion_mps2


def _squared(values: NDArray[np.float32]) -> float:
    """The sum of the squares, in one order however the array is laid out."""
    flat = values.ravel()
    return float(flat.dot(flat))
