"""Faults of a sensor that show only while it moves: a stuck axis, and a wrong gain or range."""

import numpy as np

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import Kind
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.signal.vectors import norm

# The briskest walks in the corpus average three quarters of this. More is a wrong scale, such as ft/s².
MOST_WALKING_MEAN_MPS2: dict[Kind, float] = {"phone": 22.0, "watch": 22.0, "shoe": 30.0, "trunk": 22.0}
# A walk shows the sensor's gain, in g: a foot while it is flat, and any other device on average. Outside
# these ranges, which hold the corpus's walks, its gain or range is wrong. The interval holds a lesser error.
GAINS: dict[Kind, tuple[float, float]] = {
    "phone": (0, 1.28),
    "watch": (0, 1.15),
    "shoe": (0.85, 1.18),
    "trunk": (0, 1.2),
}
FLAT_SHARE = 0.1  # of a shoe's samples, the calmest
# Motion reaches every axis. In the corpus the quietest axis of a moving device has an SD of 0.03 or more.
STUCK_SD_MPS2, LIVELY_SD_MPS2, FEWEST_FOR_STUCK = 0.01, 0.5, 36


def has_stuck_axis(values: Floats, stuck: float = STUCK_SD_MPS2, lively: float = LIVELY_SD_MPS2) -> bool:
    """Tell whether one axis of (n, 3) samples has an SD under `stuck`, while another's is over `lively`."""
    if len(values) < FEWEST_FOR_STUCK:
        return False
    # Three samples clear nearly every run, and this is asked of every batch.
    x, y, z = values[:: len(values) // 2 - 1].T.tolist()
    if min(max(x) - min(x), max(y) - min(y), max(z) - min(z)) > 4 * stuck:
        return False
    sds = values.std(0, dtype=np.float64)
    return bool(sds.min() < stuck and sds.max() > lively)


def too_hard_for_walking(kind: Kind, acc: Floats) -> Flags:
    """Tell which of (rows, 3, samples) average more than any walk does."""
    too_hard: Flags = norm(acc).mean(-1) > MOST_WALKING_MEAN_MPS2[kind]
    return too_hard


def has_wrong_gain(kind: Kind, acc: Floats, valid: Flags) -> Flags:
    """Tell which of (rows, 3, samples), if they are walks, are far from 1 g."""
    if kind == "shoe":
        jerk = np.where(valid[:, 2:] & valid[:, :-2], norm(acc[..., 2:] - acc[..., :-2]), np.inf)
        calmest = np.argsort(jerk, kind="stable")[:, : int(FLAT_SHARE * acc.shape[-1])]
        gravity_mps2 = np.median(np.take_along_axis(norm(acc), calmest + 1, 1), 1)
    elif kind == "watch":  # an arm's swing pulls outward by up to its own SD
        gravity_mps2 = norm(acc).mean(-1) - norm(acc.std(-1))
    else:
        gravity_mps2 = norm(acc.mean(-1))
    least, most = GAINS[kind]
    gain = np.maximum(gravity_mps2, 0) / GRAVITY_MPS2
    wrong: Flags = (gain < least) | (gain > most)
    return wrong
