"""Whether acceleration is what it must be: m/s², with gravity."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.estimates import Problem

GRAVITY_MPS2 = 9.80665

# A worn device cannot fall for long, so its mean magnitude is never much under gravity. Over a few steps
# it is within a sensor's error of it, where a swinging limb's pull alone can reach the lower figure.
LEAST_MEAN_MPS2, LEAST_LASTING_MEAN_MPS2, LASTING_S = 7.0, 8.3, 2.5
# A sprinter's foot averages under 7 g; values in milli-g, or scaled by g twice, lie far above.
MOST_MEAN_MPS2 = 70.0
# From rest to a running foot, in g.
MEAN_IN_G = (0.8, 3.5)
# Gravity keeps one direction, so the mean vector keeps much of the mean magnitude. Without it, little.
LEAST_STEADY_SHARE = 0.45
# A brisk foot averages over 7 m/s² even without gravity, but then reads near zero through each stance.
WEIGHTLESS_MPS2, MOST_WEIGHTLESS_SHARE = 2.0, 0.15
# Fewer samples may all fall in one flight of a run, or on one jolt.
FEWEST_FOR_SHARE = 50
FEWEST_TO_JUDGE = 10  # samples; fewer are not judged at all


def plainly_fine(mean_mps2: NDArray[np.float64], weightless_share: NDArray[np.float64]) -> Flags:
    """Tell, for many runs at once, those in which `acceleration_problem` is sure to find nothing."""
    return (
        (mean_mps2 >= LEAST_LASTING_MEAN_MPS2)
        & (mean_mps2 <= MOST_MEAN_MPS2)
        & (weightless_share <= MOST_WEIGHTLESS_SHARE)
    )


def acceleration_problem(values: Floats, lasts_s: float = 0.0) -> Problem:
    """Judge the unit and the gravity of a run of samples, shaped (n, 3)."""
    count = len(values)
    magnitudes = np.sqrt(np.einsum("ij,ij->i", values, values))
    mean_magnitude = float(np.add.reduce(magnitudes)) / count
    if not mean_magnitude <= MOST_MEAN_MPS2:
        return Problem.IMPLAUSIBLE
    heavy = mean_magnitude >= (LEAST_LASTING_MEAN_MPS2 if lasts_s >= LASTING_S else LEAST_MEAN_MPS2)
    weightless = np.count_nonzero(magnitudes < WEIGHTLESS_MPS2) > MOST_WEIGHTLESS_SHARE * count
    if heavy and not (weightless and count >= FEWEST_FOR_SHARE):
        return Problem.NONE
    steady = float(np.linalg.norm(values.sum(axis=0))) / count >= LEAST_STEADY_SHARE * mean_magnitude
    if heavy:
        return Problem.NONE if steady else Problem.NO_GRAVITY
    in_g = MEAN_IN_G[0] <= mean_magnitude <= MEAN_IN_G[1]
    return Problem.LOOKS_LIKE_G if in_g and steady else Problem.NO_GRAVITY
