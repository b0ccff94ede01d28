"""Speeds for walks that have no reference, from a better device worn at the same time.

They are model-labelled: they are trained on, and never scored as accuracy.
"""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_training.examples import Examples


def taught_speeds(pupil: Examples, teacher: Examples, teacher_mps: Floats) -> Floats:
    """For each of the pupil's windows, the teacher's median over that recording; NaN where it has none.

    A median, because two devices need not be aligned to the sample.
    """
    by_recording = np.full(len(pupil.corpus), np.nan, np.float32)
    usable = ~teacher.labels["altered"] & np.isfinite(teacher_mps)
    recordings, speeds_mps = teacher.labels["recording"][usable], teacher_mps[usable]
    for recording in np.unique(recordings):
        by_recording[recording] = np.median(speeds_mps[recordings == recording])
    taught: Floats = by_recording[pupil.labels["recording"]] * pupil.labels["speed_factor"]
    return taught
