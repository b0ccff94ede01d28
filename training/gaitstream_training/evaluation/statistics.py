"""Agreement between estimates and their references."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitstream_models.arrays import Doubles

Z_95 = 1.96
MOST_PAIRED = 2000  # Passing-Bablok compares every pair, so more points than this are thinned evenly


class Agreement(NamedTuple):
    pairs: int
    rmse: float
    mae: float
    bias: float
    lower_limit: float  # Bland-Altman's 95% limits of agreement
    upper_limit: float
    icc: float
    slope: float


def agreement(estimated: ArrayLike, reference: ArrayLike) -> Agreement:
    """Measure the agreement of estimates with their reference, over the pairs in which both are known.

    What too few pairs cannot tell is NaN.
    """
    pairs = np.column_stack([np.asarray(reference, np.float64), np.asarray(estimated, np.float64)])
    pairs = pairs[np.isfinite(pairs).all(1)]
    if len(pairs) < 2:
        return Agreement(len(pairs), *[np.nan] * 7)
    errors = pairs[:, 1] - pairs[:, 0]
    bias, reach = float(errors.mean()), Z_95 * float(errors.std(ddof=1))
    slope = passing_bablok_slope(*pairs[:: -(-len(pairs) // MOST_PAIRED)].T)
    mae = float(np.abs(errors).mean())
    return Agreement(len(pairs), rms(errors), mae, bias, bias - reach, bias + reach, icc_2_1(pairs), slope)


def rms(errors: ArrayLike) -> float:
    """Return the root mean square of the errors that are known."""
    known = np.asarray(errors, np.float64)
    known = known[np.isfinite(known)]
    return float(np.sqrt((known**2).mean())) if len(known) else np.nan


def icc_2_1(ratings: Doubles) -> float:
    """Shrout and Fleiss's absolute agreement of single measures. `ratings` is (targets, raters)."""
    targets, raters = ratings.shape
    rows, columns = ratings.mean(1, keepdims=True), ratings.mean(0, keepdims=True)
    between_targets, between_raters = raters * rows.var(ddof=1), targets * columns.var(ddof=1)
    residual = ((ratings - rows - columns + ratings.mean()) ** 2).sum() / ((targets - 1) * (raters - 1))
    total = between_targets + (raters - 1) * residual + raters * (between_raters - residual) / targets
    return float((between_targets - residual) / total) if total > 0 else np.nan


def passing_bablok_slope(x: Doubles, y: Doubles) -> float:
    """The median of all pairs' slopes, shifted by the number under -1 so that x and y count alike.

    Pairs with equal x are left out: a belt's few speeds make so many that they would decide the median.
    """
    first, second = np.triu_indices(len(x), 1)
    run, rise = x[second] - x[first], y[second] - y[first]
    slopes = rise[run != 0] / run[run != 0]
    slopes = np.sort(slopes[slopes != -1])
    middle = np.array([(len(slopes) - 1) // 2, len(slopes) // 2]) + np.count_nonzero(slopes < -1)
    return float(slopes[middle].mean()) if middle[1] < len(slopes) else np.nan
