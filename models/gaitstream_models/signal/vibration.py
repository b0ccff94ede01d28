"""What lies above the band of walking. Heel strikes put it in bursts, once a step; a road spreads it evenly.

A slow sensor sees little of it, so it only helps to recognise an activity, and never moves a speed.
"""

from typing import NamedTuple

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal.motion import Motion
from gaitstream_models.signal.resampling import MARGIN

FLOOR_MPS2 = 0.15  # the second difference of a sensor's own noise


class Vibration(NamedTuple):
    """The log of its size at each moment of the trace, standardised, with that log's mean and SD."""

    level: Floats
    mean: Floats
    sd: Floats


def find_vibration(acc: Floats, motion: Motion) -> Vibration:
    acc = acc[..., MARGIN - 2 :]
    bend = acc[..., 2:] + acc[..., :-2] - 2 * acc[..., 1:-1]
    energy = (bend * bend).sum(1)
    present = motion.valid.astype(np.float32)
    count = present.sum(1, keepdims=True)
    level = np.log(energy[:, ::2] + energy[:, 1::2] + FLOOR_MPS2**2) / 2
    mean = (level * present).sum(1, keepdims=True) / count
    level = (level - mean) * present
    sd = np.sqrt((level * level).sum(1, keepdims=True) / count + 1e-4)
    return Vibration(level / sd, mean, sd)


def vibration_features(vibration: Vibration, motion: Motion) -> Floats:
    """Measure its size, how uneven it is, and how it goes with the body's bounce and with slower jolts."""
    (level, mean, sd), count = vibration, motion.valid.sum(1, np.float32, keepdims=True)
    bounce = motion.trace[:, 3] / np.sqrt(motion.power[:, 3].sum(1, keepdims=True) + 1e-3)
    products = [
        level * level * level,
        *(level[:, lag:] * level[:, :-lag] for lag in (2, 5, 12)),
        level * bounce,
        level[:, 3:] * bounce[:, :-3],
        level[:, :-3] * bounce[:, 3:],
    ]
    return np.concatenate([mean, sd, *(each.sum(1, keepdims=True) / count for each in products)], axis=1)
