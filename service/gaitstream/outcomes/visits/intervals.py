"""The 90% intervals that come of measuring only a few days: of a visit's median, and of its change."""

import math
from collections.abc import Sequence

import msgspec

from gaitstream.outcomes.shapes import Interval
from gaitstream_models.correction.intervals import Z_90

_T_90 = 6.314, 2.920, 2.353, 2.132, 2.015, 1.943, 1.895, 1.860, 1.833  # Student's, from 1 degree of freedom
_T_EXCESS = 1.67  # past those, t exceeds z by about this over the degrees of freedom
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # a median's standard error over a mean's


class Sample(msgspec.Struct, frozen=True, gc=False):
    """One outcome's values on a visit's days. A single day has no variance."""

    days: int
    median: float
    variance: float | None


def sample_of(values: Sequence[float], least_sd: float = 0.0) -> Sample:
    """The median and variance of some days. A few that happen to agree are given `least_sd`."""
    days, ordered = len(values), sorted(values)
    median = (ordered[days // 2] + ordered[(days - 1) // 2]) / 2
    if days == 1:
        return Sample(days, median, None)
    variance = math.dist(values, [sum(values) / days] * days) ** 2 / (days - 1)
    return Sample(days, median, max(variance, least_sd**2))


def median_half_width(sample: Sample) -> float:
    """Half the interval of a visit's median, from the spread of its days alone."""
    if sample.variance is None:
        return 0.0
    return _t_90(sample.days - 1) * _MEDIAN_ERROR * math.sqrt(sample.variance / sample.days)


def change_half_width(then: Sample, now: Sample) -> float | None:
    """Half of Welch's interval for the difference of two medians. A single day takes the other's spread."""
    if then.variance is None or now.variance is None:
        known = now if then.variance is None else then
        if known.variance is None:
            return None
        return median_half_width(known) * math.sqrt(known.days + 1)
    before, after = then.variance / then.days, now.variance / now.days
    if not before + after:
        return 0.0
    freedom = (before + after) ** 2 / (before**2 / (then.days - 1) + after**2 / (now.days - 1))
    return _t_90(freedom) * _MEDIAN_ERROR * math.sqrt(before + after)


def stretched(interval: Interval, share_read: float) -> Interval:
    """Widen a change's interval away from zero, for a device that reads only this share of a change."""
    low, high = interval
    return min(low, low / share_read), max(high, high / share_read)


def _t_90(freedom: float) -> float:
    """Student's t. Between whole degrees of freedom, it is interpolated in their reciprocal."""
    if freedom > len(_T_90):
        return Z_90 + _T_EXCESS / freedom
    whole = min(max(int(freedom), 1), len(_T_90) - 1)
    part = (freedom - whole) * (whole + 1) / freedom
    return _T_90[whole - 1] + part * (_T_90[whole] - _T_90[whole - 1])
