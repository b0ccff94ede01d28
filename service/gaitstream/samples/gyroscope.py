"""Detects a gyroscope that cannot be used: one that is not in rad/s, is stuck, or gives only noise."""

import math

import numpy as np

from gaitstream.samples.window_doubts import Doubt
from gaitstream_models.arrays import Floats
from gaitstream_models.signal.faults import has_stuck_axis
from gaitstream_models.signal.joined import FULL_RATE_HZ

# A wrong unit is 57 times too large or too small.
_FASTEST_RAD_S = 14.0  # as a root mean square; a running foot stays under it
# Turning tilts gravity and swings the sensor, so a brisk turn with next to no acceleration is not one.
_BRISK_RAD_S, _MOST_RAD_S_PER_MPS2 = 4.0, 5.0
# A walker's trunk, which turns least, makes 0.1 rad/s for each m/s² of motion.
_SLOW_RAD_S, _LEAST_RAD_S_PER_MPS2, _VIGOROUS_MPS2 = 0.15, 0.015, 1.5
# A moving body turns smoothly, so each sample is like the last, and noise is not. The acceleration must be
# smoother by a margin, since a rough road makes both ragged. A slow sensor's samples cannot tell.
_NOISE_CORRELATION, _SMOOTHER_BY, _MOVING_MPS2 = 0.15, 0.4, 1.0
_STUCK_RAD_S, _LIVELY_RAD_S = 0.0005, 0.2  # SDs
_FEWEST_SAMPLES = 40


def gyro_fault(gyro: Floats, acc: Floats | None, lasts_s: float) -> Doubt | None:
    """Judge a run of samples, beside the acceleration of the same time where there is any."""
    if len(gyro) < _FEWEST_SAMPLES:
        return None
    axes = np.ascontiguousarray(gyro.T)
    turn_rad_s = math.sqrt(mean_square := _sum_of_squares(axes) / len(gyro))
    if turn_rad_s > _FASTEST_RAD_S:
        return Doubt.GYRO_UNIT
    if has_stuck_axis(gyro, _STUCK_RAD_S, _LIVELY_RAD_S):
        return Doubt.GYRO_DEAD
    can_tell = len(gyro) >= FULL_RATE_HZ * lasts_s
    smoothness = _variance_and_smoothness(axes, mean_square)[1] if can_tell else 1.0
    is_usual = _SLOW_RAD_S < turn_rad_s < _BRISK_RAD_S and smoothness >= _NOISE_CORRELATION
    if is_usual or acc is None or len(acc) < _FEWEST_SAMPLES:
        return None
    axes = np.ascontiguousarray(acc.T)
    variance, acc_smoothness = _variance_and_smoothness(axes, _sum_of_squares(axes) / len(acc))
    motion_mps2 = math.sqrt(variance)
    if motion_mps2 > _MOVING_MPS2 and smoothness < min(_NOISE_CORRELATION, acc_smoothness - _SMOOTHER_BY):
        return Doubt.GYRO_DEAD
    too_fast = turn_rad_s >= _BRISK_RAD_S and turn_rad_s > _MOST_RAD_S_PER_MPS2 * motion_mps2
    too_slow = motion_mps2 > _VIGOROUS_MPS2 and turn_rad_s < min(
        _SLOW_RAD_S, _LEAST_RAD_S_PER_MPS2 * motion_mps2
    )
    return Doubt.GYRO_UNIT if too_fast or too_slow else None


def _variance_and_smoothness(axes: Floats, mean_square: float) -> tuple[float, float]:
    """Measure the variance of (3, n) samples over all axes, and the correlation of each with the next."""
    count = axes.shape[1]
    variance = max(mean_square - math.hypot(*np.add.reduce(axes, axis=1).tolist()) ** 2 / count**2, 0.0)
    change = _sum_of_squares(axes[:, 1:] - axes[:, :-1]) / (count - 1)
    return variance, 1 - change / (2 * variance) if change and variance else 0.0


def _sum_of_squares(axes: Floats) -> float:
    flat = axes.ravel()
    return float(flat.dot(flat))
