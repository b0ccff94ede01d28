"""A walk's speed from moment to moment, where shoes measured it. These speeds are model-labelled."""

import numpy as np

from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import KIND_OF
from gaitstream_models.signal.clips import cut_clips
from gaitstream_models.signal.foot_strides import find_foot_strides
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.windows import WINDOW_MS
from gaitstream_training.corpus import Recording

HOP_MS = 1000
MOST_CLIPPED_SHARE = 0.2  # of windows; a sensor that clips more often also clips where it does not show
MOST_DEEPENING = 1.5


def shoe_speeds(recording: Recording, middles_s: Doubles) -> tuple[Doubles, Doubles]:
    """For windows with these middles: the shoes' speed, and that speed brought to the reference's level.

    The first is NaN where no stride was integrated; the second is then the reference.
    """
    shoes = [device for device in recording.devices if KIND_OF[device] == "shoe"]
    starts_ms = recording.starts_ms(HOP_MS) if shoes and recording.activity == "walking" else range(0)
    windows, each_mps = (
        [recording.window(start_ms) for start_ms in starts_ms],
        np.full((2, len(starts_ms)), np.nan),
    )
    for own_mps, shoe in zip(each_mps, shoes, strict=False):
        clips = cut_clips(windows, shoe, ["gyro"]).clips
        if len(clips) and clips.clipped.mean() < MOST_CLIPPED_SHARE:
            strides = find_foot_strides(clips, body_motion(clips.acc, clips.valid))
            own_mps[clips.window] = np.where(strides.integrated, strides.speed_mps, np.nan)
    both_mps = (np.fmin(*each_mps) + np.fmax(*each_mps)) / 2
    if np.isnan(both_mps).all():
        return np.full(len(middles_s), np.nan), np.full(len(middles_s), recording.speed_mps)
    speeds_mps = np.interp(middles_s, (np.array(starts_ms) + WINDOW_MS / 2) / 1000, both_mps)
    if not recording.speed_mps > 0:
        return speeds_mps, speeds_mps
    # A stopwatch counts a turn's time and none of its steps, so the walk's dips take the difference first.
    top_mps, mean_mps = np.nanpercentile(both_mps, 80), np.nanmean(both_mps)
    deepening = np.clip((top_mps - recording.speed_mps) / max(top_mps - mean_mps, 1e-3), 1, MOST_DEEPENING)
    deepened_mps = np.maximum(top_mps - deepening * (top_mps - speeds_mps), speeds_mps / 2)
    level = recording.speed_mps / max(top_mps - deepening * (top_mps - mean_mps), mean_mps / 2)
    return speeds_mps, np.where(np.isnan(speeds_mps), recording.speed_mps, level * deepened_mps)
