"""Whether acceleration is what it must be: m/s², with gravity."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import Problem

GRAVITY_MPS2 = 9.80665

# A worn device cannot fall for long, so its mean magnitude is never much under gravity.
LEAST_MEAN_MPS2 = 7.0
# A sprinter's foot averages under 5 g; values in milli-g, or scaled by g twice, lie far above.
MOST_MEAN_MPS2 = 70.0
# From rest to a running foot, in g.
MEAN_IN_G = (0.8, 3.5)
# Gravity keeps one direction, so the mean vector keeps much of the mean magnitude. Without it, next to none.
LEAST_STEADY_SHARE = 0.35
# No limb's motion averages under this while gravity is in it, even as the limb turns over.
LEAST_MEAN_VECTOR_MPS2 = 1.5


def acceleration_problem(values: NDArray[np.float32]) -> Problem:
    """Judge a run of samples, shaped (n, 3)."""
    count = len(values)
    mean_magnitude = float(np.sqrt(np.einsum("ij,ij->i", values, values)).sum()) / count
    if LEAST_MEAN_MPS2 <= mean_magnitude <= MOST_MEAN_MPS2:
        return Problem.NONE
    if not mean_magnitude <= MOST_MEAN_MPS2:
        return Problem.IMPLAUSIBLE
    mean_vector = float(np.linalg.norm(values.sum(axis=0))) / count
    in_g = MEAN_IN_G[0] <= mean_magnitude <= MEAN_IN_G[1]
    steady = mean_vector >= LEAST_STEADY_SHARE * mean_magnitude
    return Problem.LOOKS_LIKE_G if in_g and steady else Problem.NO_GRAVITY
