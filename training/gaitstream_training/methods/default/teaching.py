"""The speed that each window is trained toward: the mean speed of its strides, as in Mobilise-D.

A belt, a camera and a stopwatch over a straight path give that speed. A stopwatch around a turn gives less,
so the shoes' strides come first where there are any. A walk with no reference is labelled by a device on the
thigh. The shoes' and the thigh's speeds are model-labelled.
"""

from typing import NamedTuple

import numpy as np
from torch import nn

from gaitstream_models.arrays import Flags, Floats
from gaitstream_training.examples import Examples
from gaitstream_training.layers import tensor


class Teacher(NamedTuple):
    walks: Examples
    regression: nn.Module


def true_speeds(examples: Examples, teacher: Teacher | None) -> tuple[Floats, Flags]:
    """Give each window's speed, NaN where nothing tells it, and whether it is the teacher's."""
    labels = examples.labels
    speed_mps = np.where(np.isnan(labels["shoe_speed_mps"]), labels["speed_mps"], labels["shoe_speed_mps"])
    taught = np.isnan(speed_mps)
    if teacher:
        speed_mps = np.where(
            taught, _medians_mps(teacher)[labels["recording"]] * labels["speed_factor"], speed_mps
        )
    return speed_mps, taught


def _medians_mps(teacher: Teacher) -> Floats:
    """Take the teacher's median over each recording, since two devices need not be aligned to the sample."""
    real = teacher.walks.take(~teacher.walks.labels["altered"])
    speeds_mps, recordings = (
        teacher.regression(tensor(real.speed_input))[:, 0].numpy(),
        real.labels["recording"],
    )
    medians_mps = np.full(len(real.corpus), np.nan, np.float32)
    for recording in np.unique(recordings):
        medians_mps[recording] = np.median(speeds_mps[recordings == recording])
    return medians_mps
