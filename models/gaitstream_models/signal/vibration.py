"""What lies above the band of walking. Heel strikes put it in bursts, once a step; a road spreads it evenly.

A slow sensor sees little of it, so it only helps to recognise an activity, and never moves a speed.
"""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal.motion import Motion
from gaitstream_models.signal.resampling import MARGIN

FLOOR_MPS2 = 0.15  # the second difference of a sensor's own noise


def vibration_features(acc: Floats, motion: Motion) -> Floats:
    """Its size, how uneven it is, and how it goes with the body's bounce and with the slower jolts."""
    acc = acc[..., MARGIN - 2 :]
    bend = acc[..., 2:] + acc[..., :-2] - 2 * acc[..., 1:-1]
    energy = (bend * bend).sum(1)
    present = motion.valid.astype(np.float32)
    count = present.sum(1, keepdims=True)
    level = np.log(energy[:, ::2] + energy[:, 1::2] + FLOOR_MPS2**2) / 2
    mean = (level * present).sum(1, keepdims=True) / count
    level = (level - mean) * present
    sd = np.sqrt((level * level).sum(1, keepdims=True) / count + 1e-4)
    level /= sd
    bounce = motion.trace[:, 3] / np.sqrt(motion.power[:, 3].sum(1, keepdims=True) + 1e-3)
    products = [
        level * level * level,
        *(level[:, lag:] * level[:, :-lag] for lag in (2, 5, 12)),
        level * bounce,
        level[:, 3:] * bounce[:, :-3],
        level[:, :-3] * bounce[:, 3:],
    ]
    return np.concatenate([mean, sd, *(each.sum(1, keepdims=True) / count for each in products)], axis=1)
