"""Splits an error into the part that averages away and the part that does not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def noise_share(errors: NDArray[Any], walks: NDArray[Any]) -> float:
    """The share of the squared error that lies within walks, kept off 0 and 1."""
    _, walk, counts = np.unique(walks, return_inverse=True, return_counts=True)
    within = errors - (np.bincount(walk, errors) / counts)[walk]
    variance = (within**2).sum() / max(len(errors) - len(counts), 1)
    return float(np.clip(variance / max((errors**2).mean(), 1e-9), 0.05, 0.8))
