"""The default recipe of format 2, whose bundles depend on every detail of it. Today's builds on it."""

from typing import NamedTuple

import numpy as np

from gaitstream_models.devices import Kind
from gaitstream_models.recipes import first
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.signal.bounce import BOUNCE_COLUMNS, LOG_SPEED, bounce_features
from gaitstream_models.signal.bouts import ONE_SWING_S, Span, moving_span, without_standing
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.features import MOTION_COLUMNS, motion_features
from gaitstream_models.signal.motion import Motion, body_motion
from gaitstream_models.signal.rhythm import Rhythm, find_rhythm, with_whole_strides
from gaitstream_models.signal.swing import SWING_COLUMNS, swing_features
from gaitstream_models.signal.vibration import Vibration, find_vibration, vibration_features

# The speed input is the motion's features, the bounce's, the swing's, and the last columns of format 1.
BOUNCE = MOTION_COLUMNS
GYRO_KNOWN = BOUNCE + BOUNCE_COLUMNS
SWING = slice(GYRO_KNOWN + 1, GYRO_KNOWN + SWING_COLUMNS)
_WIDTH = SWING.stop - first.LOG_HEIGHT


class Moving(NamedTuple):
    """When each clip moves, and its motion without the standing before and after."""

    span: Span
    motion: Motion
    vibration: Vibration


def describe(kind: Kind, clips: Clips) -> Description:
    if kind == "shoe":
        return describe_shoe(clips)
    moving = moving_part(clips)
    rhythm = find_rhythm(moving.motion, both_legs=True)
    rhythm = with_whole_strides(rhythm, moving.motion) if kind == "trunk" else rhythm
    return describe_body(clips, moving, rhythm, with_swing=kind == "phone")


def describe_shoe(clips: Clips) -> Description:
    """Describe a shoe as format 1 does, in this format's columns."""
    foot = first.describe("shoe", clips)
    speed_input = np.zeros((len(clips), _WIDTH), np.float32)
    speed_input[:, :BOUNCE], speed_input[:, SWING.stop :] = np.split(foot.speed_input, [BOUNCE], axis=1)
    if foot.strides:  # strides that a slow sensor has spoilt are still a second opinion
        speed_input[clips.coarse, first.STRIDE_SPEED] = np.nan_to_num(foot.strides.speed_mps[clips.coarse])
    inputs = {"features": foot.recogniser_inputs["features"]}
    span = moving_span(clips.acc, clips.valid, ONE_SWING_S)
    return foot._replace(recogniser_inputs=inputs, speed_input=speed_input, span=span)


def moving_part(clips: Clips) -> Moving:
    span = moving_span(clips.acc, clips.valid)
    motion = body_motion(clips.acc, without_standing(clips.valid, span))
    return Moving(span, motion, find_vibration(clips.acc, motion))


def describe_body(clips: Clips, moving: Moving, rhythm: Rhythm, with_swing: bool) -> Description:
    """Describe a phone, a watch or a trunk sensor."""
    span, motion, vibration = moving
    features = motion_features(motion, rhythm)
    bounce = bounce_features(motion, rhythm.stride_time_s, features, first.USUAL_HEIGHT_M)
    speed_input = np.zeros((len(clips), _WIDTH), np.float32)
    speed_input[:, :BOUNCE], speed_input[:, BOUNCE:GYRO_KNOWN] = features[:, :BOUNCE], bounce
    speed_input[:, first.LOG_HEIGHT : first.STRIDE_SPEED] = first.height_columns(clips)
    if with_swing:
        swing = swing_features(clips, motion, rhythm.stride_time_s, bounce[:, LOG_SPEED])
        speed_input[:, GYRO_KNOWN : SWING.stop] = swing
    # No swing: few sets have a gyroscope, so a recogniser would learn the set from it.
    inputs = {"features": np.concatenate([features, bounce, vibration_features(vibration, motion)], axis=1)}
    return Description(inputs, speed_input, rhythm.stride_time_s, brief=span.brief, span=span)


RECIPE = Recipe({"phone": ("gyro",), "shoe": ("gyro",)}, describe, in_context=True)
