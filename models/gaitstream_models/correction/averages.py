"""The average that turns a walk's windows into its speed."""

import numpy as np
from numpy.typing import ArrayLike


def trimmed_mean(values: ArrayLike, trim: float = 0.2) -> float:
    """Average the values after cutting the share `trim` from each end.

    The share is rounded down to whole values. The result is NaN if there are none.
    """
    if not 0 <= trim < 0.5:
        raise ValueError(f"trim must be at least 0 and under 0.5, not {trim}")
    ordered = np.sort(np.asarray(values, np.float64))
    cut = int(trim * len(ordered) + 1e-9)
    return float(ordered[cut : len(ordered) - cut].mean()) if len(ordered) else float("nan")
