"""The default recipe of format 1, whose bundles depend on every detail of it. Shoes still use it."""

from functools import partial

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.features import MOTION_COLUMNS, motion_features
from gaitstream_models.signal.foot_strides import find_foot_strides
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.signal.rhythm import find_rhythm

USUAL_HEIGHT_M = 1.72  # the middle of the corpus; stands in for an unknown height
HEIGHT_M = (1.35, 2.1)  # as far as training stretches its people
LEAST_EXTENT = 0.5  # so that a walk's first and last windows, on average, neither lengthen nor shorten it
SLOW_STRIDE_S, STEADY_REGULARITY = 1.5, 0.5  # such a foot may swing just twice, in the middle of a window
# The speed input is features, then these columns.
LOG_HEIGHT, HEIGHT_KNOWN, STRIDE_SPEED, INTEGRATED, CLIPPED = range(-5, 0)


def describe(kind: Kind, clips: Clips, with_trace: bool = False) -> Description:
    motion = body_motion(clips.acc, clips.valid)
    rhythm = find_rhythm(motion, both_legs=kind != "shoe")
    features = motion_features(motion, rhythm)
    extra = np.zeros((len(clips), -LOG_HEIGHT), np.float32)
    extra[:, LOG_HEIGHT:STRIDE_SPEED] = height_columns(clips)
    stride_time_s, strides = rhythm.stride_time_s, None
    if kind == "shoe":
        strides = find_foot_strides(clips, motion)
        extra[:, STRIDE_SPEED] = np.where(strides.integrated, strides.speed_mps, 0)
        extra[:, INTEGRATED], extra[:, CLIPPED] = strides.integrated, clips.clipped
        stride_time_s = np.where(strides.timed_count > 1, strides.timed_mean_s, stride_time_s)
    inputs = {"features": features}
    if with_trace:  # impacts differ most between sensors and mountings, so large values are compressed
        inputs["trace"] = np.arcsinh(motion.trace / 2)
    speed_input = np.concatenate([features[:, :MOTION_COLUMNS], extra], axis=1)
    slow_and_steady = (rhythm.stride_time_s > SLOW_STRIDE_S) & (rhythm.regularity > STEADY_REGULARITY)
    brief = (motion.extent < LEAST_EXTENT) & ~slow_and_steady
    return Description(inputs, speed_input, stride_time_s, strides, brief)


def height_columns(clips: Clips) -> Floats:
    """The log of the height over the usual one, and whether it is known."""
    log_height = np.nan_to_num(np.log(np.clip(clips.height_m, *HEIGHT_M) / USUAL_HEIGHT_M))
    return np.stack([log_height, np.isfinite(clips.height_m)], axis=1, dtype=np.float32)


RECIPE = Recipe({"shoe": ("gyro",)}, partial(describe, with_trace=True))
