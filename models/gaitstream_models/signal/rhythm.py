"""Stride time from the repetition in any device's acceleration."""

from typing import NamedTuple

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, TRACE_LENGTH, Motion
from gaitstream_models.signal.resampling import RATE_HZ

STRIDE_S = (0.6, 2.5)  # from a run to a crawl of 48 steps a minute
# The likeliest stride time: a shoe's, and that at a bounce of 1 m/s². A gentler bounce means a slower one.
SHOE_STRIDE_S, BOUNCE_STRIDE_S, BOUNCE_POWER, BOUNCE_MPS2 = 1.2, 1.06, -0.38, (0.2, 3.5)
# Steps and double strides repeat too. These weights choose among them.
PRIOR_WEIGHT, STEP_WEIGHT, HALF_STEP_WEIGHT, DOUBLE_WEIGHT = 0.95, 0.43, 0.18, 0.47
BOUNCE_BELOW_HZ = 2.6  # the body's rise and fall, once a step, without the impacts' harmonics
MOST_ONCE_A_STRIDE = 4.0  # times the power of the rise once a step; a bad limp reaches about 1
LONGEST_TRUNK_STRIDE_S = 4.2
MOST_CRAWL_MPS2 = 1.0  # the SD of the vertical; a harder gait that rises once a stride is a limp

_BESIDE = np.arange(-1, 2)
_LAGS = np.arange(round(STRIDE_S[0] * RATE_HZ), round(STRIDE_S[1] * RATE_HZ) + 1)
_SHOWN = _LAGS[-1] + 2
_OVERLAP = (1 - np.arange(_SHOWN) / (2 * TRACE_LENGTH)).astype(np.float32)
_LOG_LAGS_S = np.log(_LAGS / RATE_HZ).astype(np.float32)
_BOUNCE = (FREQUENCIES_HZ > 0.6) / (1 + (FREQUENCIES_HZ / BOUNCE_BELOW_HZ) ** 6)
# Slower change is posture, which would make every short lag look alike.
_GAIT_BAND = np.clip((FREQUENCIES_HZ - 0.25) / 0.25, 0, 1)


class Rhythm(NamedTuple):
    stride_time_s: Floats
    regularity: Floats  # the correlation of one stride with the next
    likeness: (
        Floats  # (rows, 4): whole motion and bounce, a step apart; bounce, half a step and a stride apart
    )


def find_rhythm(motion: Motion, both_legs: bool) -> Rhythm:
    """`both_legs`: whether the device feels every step, as all but a shoe do."""
    power = motion.power
    # The horizontal tells left from right, so it gets its say however weak it is.
    horizontal = _correlation((power[:, 1] + power[:, 2]) * _GAIT_BAND)
    whole = 0.7 * _correlation((power[:, 0] + power[:, 1] + power[:, 2]) * _GAIT_BAND) + 0.3 * horizontal
    bounce = _correlation(power[:, 3] * _BOUNCE)
    at = whole[:, _LAGS]
    score = at - DOUBLE_WEIGHT * np.maximum(np.minimum(whole, horizontal)[:, _LAGS // 2], 0)
    likeliest_s = np.full((len(power), 1), SHOE_STRIDE_S, np.float32)
    if both_legs:
        bounce_mps2 = np.sqrt((power[:, 3] * _BOUNCE).sum(1, keepdims=True))
        likeliest_s = BOUNCE_STRIDE_S * bounce_mps2.clip(*BOUNCE_MPS2) ** BOUNCE_POWER
        score += STEP_WEIGHT * bounce[:, _LAGS // 2] - HALF_STEP_WEIGHT * bounce[:, (_LAGS + 2) // 4]
    score -= PRIOR_WEIGHT * (_LOG_LAGS_S - np.log(likeliest_s)) ** 2
    is_peak = (at >= whole[:, _LAGS - 1]) & (at > whole[:, _LAGS + 1])
    lag = _LAGS[np.where(is_peak, score, score - 10).argmax(1)]
    rows = np.arange(len(lag))
    before, peak, after = (whole[rows, lag + shift] for shift in (-1, 0, 1))
    between = np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-6), -0.5, 0.5)
    likeness = [
        whole[rows, lag // 2],
        bounce[rows, lag // 2],
        bounce[rows, (lag + 2) // 4],
        bounce[rows, lag],
    ]
    return Rhythm(((lag + between) / RATE_HZ).astype(np.float32), peak, np.stack(likeness, axis=1))


def with_whole_strides(rhythm: Rhythm, motion: Motion) -> Rhythm:
    """A trunk rises once a step. Where it rises once a "stride", that is the step of a very slow walk."""
    bins = 1 / (rhythm.stride_time_s[:, None] * FREQUENCIES_HZ[1])
    once, twice = (
        np.take_along_axis(motion.power[:, 0], np.rint(times * bins).astype(np.intp) + _BESIDE, 1).sum(1)
        for times in (1, 2)
    )
    halved = (once > MOST_ONCE_A_STRIDE * twice) & (2 * rhythm.stride_time_s < LONGEST_TRUNK_STRIDE_S)
    halved &= motion.power[:, 0].sum(1) < MOST_CRAWL_MPS2**2
    return rhythm._replace(stride_time_s=np.where(halved, 2, 1).astype(np.float32) * rhythm.stride_time_s)


def _correlation(power: Floats) -> Floats:
    """Autocorrelation at the grid's rate, corrected for the shrinking overlap."""
    covariance = fourier.irfft(power, 2 * PADDED)[:, :_SHOWN]
    correlation: Floats = covariance / (np.maximum(covariance[:, :1], 1e-12) * _OVERLAP)
    return correlation
