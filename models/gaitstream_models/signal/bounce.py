"""The inverted pendulum: speed from how far the body rises and falls in each step.

A leg of length l that lifts the body by h makes a step of 2√(2lh - h²) (Zijlstra and Hof 2003, as in
mobgap). Unlike mobgap, this finds no heel strikes: h is followed from moment to moment as the envelope of
the rise at the step's own frequency, so impacts do not count, and a turn or a stop lowers the speed.
"""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Floats
from gaitstream_models.signal.features import VERTICAL_HARMONICS
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, TRACE_LENGTH, Motion

LEG_PER_HEIGHT = 0.53  # hip to floor
BAND_OCTAVES = 0.45  # about the step's frequency: wide enough for a change of pace, and clear of the stride
LEAST_RISE_M = 1e-4
MOST_LIMP = 0.33  # as much rise once a stride as once a step, which the worst limp in the corpus reaches
# Each but the last is two columns: along mean gravity, then in the magnitude, which a tilt disturbs less.
LOG_SPEED, SPREAD, DIP, LIMP, BOUNCE_COLUMNS = 0, 2, 4, 6, 7

_BINS = 50  # up to 6.1 Hz, which gives the envelope every 0.16 s
_MOMENTS = TRACE_LENGTH * _BINS // PADDED
_OCTAVES = np.log2(np.maximum(FREQUENCIES_HZ[:_BINS], 1e-3))


def bounce_features(motion: Motion, stride_time_s: Floats, features: Floats, height_m: float) -> Floats:
    """Measure the pendulum's mean speed, its spread and deepest dip, and how unequal the two steps are."""
    step_hz = np.float32(2) / stride_time_s
    speeds_mps = pendulum_speeds_mps(oscillation(motion.spectrum[:, ::3], step_hz), step_hz, height_m)
    mean_mps = np.maximum(mean_over_time(speeds_mps, motion), 1e-3)
    relative = ((speeds_mps / mean_mps[..., None] - 1) * _present(motion)).astype(np.float32, copy=False)
    spread = np.sqrt(mean_over_time(relative * relative, motion))
    once, twice = features[:, VERTICAL_HARMONICS, None], features[:, VERTICAL_HARMONICS + 1, None]
    limp = np.minimum(np.logaddexp(0, 2 * (once - twice)) / 2, MOST_LIMP)
    columns = [np.log(mean_mps), np.log(spread + 0.02), relative.min(-1), limp]
    return np.concatenate(columns, axis=1, dtype=np.float32)


def oscillation(spectrum: NDArray[np.complex64], hz: Floats) -> NDArray[np.complex64]:
    """Follow the amplitude and phase at each row's frequency, as (rows, channels, moments)."""
    band = np.exp(-0.5 * ((_OCTAVES - np.log2(hz[:, None])) / BAND_OCTAVES) ** 2)
    analytic = np.fft.ifft(spectrum[..., :_BINS] * band[:, None])[..., :_MOMENTS]
    return np.asarray(analytic * (2 * _BINS / PADDED), np.complex64)


def pendulum_speeds_mps(bounce_mps2: NDArray[np.complex64], step_hz: Floats, height_m: float) -> Floats:
    """Turn the vertical `oscillation` at the step's frequency into a speed at each moment."""
    step_hz, leg_m = step_hz[:, None, None], LEG_PER_HEIGHT * height_m
    rise_m = np.clip(2 * np.abs(bounce_mps2) / (2 * np.pi * step_hz) ** 2, LEAST_RISE_M, leg_m)
    speeds_mps: Floats = 2 * np.sqrt(rise_m * (2 * leg_m - rise_m)) * step_hz
    return speeds_mps


def mean_over_time(values: Floats, motion: Motion) -> Floats:
    """Average (rows, channels, moments) over the moments that have samples."""
    present = _present(motion)
    mean: Floats = (values * present).sum(-1) / np.maximum(present.sum(-1), 1)
    return mean


def _present(motion: Motion) -> Floats:
    return motion.valid[:, None, : _MOMENTS * PADDED // _BINS : PADDED // _BINS].astype(np.float32)
