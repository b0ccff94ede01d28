"""Stride time from the repetition in any device's acceleration."""

from typing import NamedTuple

import numpy as np

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, TRACE_LENGTH, Motion
from gaitstream_models.signal.resampling import RATE_HZ

STRIDE_S = (0.6, 2.5)  # from a run to a crawl of 48 steps a minute
SHOE_STRIDE_S = 1.2  # the likeliest
BOUNCE_MPS2 = (0.2, 3.5)  # the range over which a gentler bounce means a slower stride
BOUNCE_BELOW_HZ = 2.6  # the body's rise and fall, once a step, without the impacts' harmonics
MOST_ONCE_A_STRIDE = 4.0  # times the power of the rise once a step; a bad limp reaches about 1
LONGEST_TRUNK_STRIDE_S = 4.2
MOST_CRAWL_MPS2 = 1.0  # the SD of the vertical; a harder gait that rises once a stride is a limp
SWAY_REGULARITY = 0.4  # chance seldom reaches it on both axes at once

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


class StrideChoice(NamedTuple):
    """The weights that tell a stride from a step and from two strides, which repeat too."""

    likeliest_s: float  # at a bounce of 1 m/s²
    bounce_power: float  # how that time changes with the bounce
    prior: float  # against the squared log of the distance from it
    step: float  # for a bounce that repeats at half the lag
    half_step: float  # against one that repeats at a quarter of it
    double: float  # against a whole motion that repeats at half of it


EVEN_GAIT = StrideChoice(1.06, -0.38, 0.95, 0.43, 0.18, 0.47)  # of shoes, and of bundles before format 3
# A logistic fit to the public recordings' stride times. It does not take a limp's stride for a step.
ANY_GAIT = StrideChoice(1.16, -0.2, 1.85, 0.36, 0.27, 0.77)


def find_rhythm(motion: Motion, both_legs: bool, choice: StrideChoice = EVEN_GAIT) -> Rhythm:
    """Find the stride time and its regularity. All but a shoe feel `both_legs`, and so every step."""
    power = motion.power
    # The horizontal tells left from right, so it gets its say however weak it is.
    horizontal = autocorrelation((power[:, 1] + power[:, 2]) * _GAIT_BAND)
    whole = 0.7 * autocorrelation((power[:, 0] + power[:, 1] + power[:, 2]) * _GAIT_BAND) + 0.3 * horizontal
    bounce = autocorrelation(power[:, 3] * _BOUNCE)
    at = whole[:, _LAGS]
    score = at - choice.double * np.maximum(np.minimum(whole, horizontal)[:, _LAGS // 2], 0)
    likeliest_s = np.full((len(power), 1), SHOE_STRIDE_S, np.float32)
    if both_legs:
        bounce_mps2 = np.sqrt((power[:, 3] * _BOUNCE).sum(1, keepdims=True))
        likeliest_s = choice.likeliest_s * bounce_mps2.clip(*BOUNCE_MPS2) ** choice.bounce_power
        score += choice.step * bounce[:, _LAGS // 2] - choice.half_step * bounce[:, (_LAGS + 2) // 4]
    score -= choice.prior * (_LOG_LAGS_S - np.log(likeliest_s)) ** 2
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


def with_whole_strides(rhythm: Rhythm, motion: Motion, unless: Flags | bool = False) -> Rhythm:
    """Double a "stride" in which a trunk rises only once: that is the step of a very slow walk."""
    bins = 1 / (rhythm.stride_time_s[:, None] * FREQUENCIES_HZ[1])
    once, twice = (
        np.take_along_axis(motion.power[:, 0], np.rint(times * bins).astype(np.intp) + _BESIDE, 1).sum(1)
        for times in (1, 2)
    )
    halved = (once > MOST_ONCE_A_STRIDE * twice) & (2 * rhythm.stride_time_s < LONGEST_TRUNK_STRIDE_S)
    halved &= (motion.power[:, 0].sum(1) < MOST_CRAWL_MPS2**2) & np.logical_not(unless)
    return rhythm._replace(stride_time_s=np.where(halved, 2, 1).astype(np.float32) * rhythm.stride_time_s)


def sways_once(rhythm: Rhythm, motion: Motion) -> Flags:
    """Tell where both horizontal axes repeat at the stride time. At a step's, the side sway is reversed."""
    main, side = (
        at_lag(autocorrelation(motion.power[:, axis] * _GAIT_BAND), rhythm.stride_time_s) for axis in (1, 2)
    )
    repeats: Flags = np.minimum(main, side) > SWAY_REGULARITY
    return repeats


def autocorrelation(power: Floats) -> Floats:
    """Turn a power spectrum into an autocorrelation at the grid's rate, allowing for less overlap."""
    covariance = fourier.irfft(power, 2 * PADDED)[:, :_SHOWN]
    correlation: Floats = covariance / (np.maximum(covariance[:, :1], 1e-12) * _OVERLAP)
    return correlation


def at_lag(correlation: Floats, lag_s: Floats) -> Floats:
    """Read each row of an `autocorrelation` at its own lag, or at the longest that it holds."""
    lags = np.minimum(np.rint(lag_s * RATE_HZ).astype(np.intp), _SHOWN - 1)
    values: Floats = correlation[np.arange(len(lags)), lags]
    return values
