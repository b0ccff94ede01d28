"""A walk's speed from moment to moment, where shoes measured it. These speeds are model-labelled."""

import numpy as np

from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import KIND_OF
from gaitstream_models.recipes.default import RECIPE
from gaitstream_models.windows import WINDOW_MS
from gaitstream_training.corpus import Recording

HOP_MS = 1000
MOST_CLIPPED_SHARE = 0.2  # of windows; a sensor that clips more often also clips where it does not show


def shoe_speeds(recording: Recording, middles_s: Doubles) -> Doubles:
    """Give the speed of the shoes' strides in windows with these middles, or NaN if none was integrated."""
    shoes = [device for device in recording.devices if KIND_OF[device] == "shoe"]
    starts_ms = recording.starts_ms(HOP_MS) if shoes and recording.activity == "walking" else range(0)
    windows = [recording.window(start_ms) for start_ms in starts_ms]
    each_mps = np.full((2, len(windows)), np.nan)
    for own_mps, shoe in zip(each_mps, shoes, strict=False):
        clips = RECIPE.cut(windows, shoe).clips
        sound = len(clips) and clips.clipped.mean() < MOST_CLIPPED_SHARE
        if sound and (strides := RECIPE.describe("shoe", clips).strides):
            own_mps[clips.window] = np.where(strides.integrated, strides.speed_mps, np.nan)
    both_mps = (np.fmin(*each_mps) + np.fmax(*each_mps)) / 2
    if np.isnan(both_mps).all():
        return np.full(len(middles_s), np.nan)
    return np.asarray(np.interp(middles_s, (np.array(starts_ms) + WINDOW_MS / 2) / 1000, both_mps))
