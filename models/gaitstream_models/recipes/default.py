"""The shipped method: the pendulum, read through the limb's swing, on every device, and a shoe's strides."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.recipes import first, second
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.recipes.second import BOUNCE, GYRO_KNOWN, SWING
from gaitstream_models.signal.bounce import LOG_SPEED
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.joined import FULL_RATE_HZ, SLOWEST_RATE_HZ
from gaitstream_models.signal.limb import limb_speeds
from gaitstream_models.signal.rhythm import ANY_GAIT, find_rhythm, sways_once, with_whole_strides
from gaitstream_models.signal.waveform import waveform_features

# These columns follow the swing's of format 2. The first three are the logs of `LimbSpeeds` over the plain
# pendulum's speed, or zero where they do not apply. The last is the log of how far the rate falls short.
FITTED_LEVER, USUAL_LEVER, NO_GYRO, COARSENESS = range(SWING.stop, SWING.stop + 4)


def describe(kind: Kind, clips: Clips) -> Description:
    if kind == "shoe":
        return _with_columns(_at_true_gain(second.describe_shoe(clips)), clips)
    moving = second.moving_part(clips)
    rhythm = find_rhythm(moving.motion, both_legs=True, choice=ANY_GAIT)
    if kind == "trunk":
        rhythm = with_whole_strides(rhythm, moving.motion, unless=sways_once(rhythm, moving.motion))
    body = second.describe_body(clips, moving, rhythm, with_swing=kind != "trunk")
    waveform = waveform_features(moving.motion, moving.vibration.level, rhythm.stride_time_s)
    body = body._replace(
        recogniser_inputs={"features": np.hstack([body.recogniser_inputs["features"], waveform])}
    )
    if kind == "trunk":
        return _with_columns(body, clips)
    has_gyro = body.speed_input[:, GYRO_KNOWN] > 0
    *speeds_mps, supported = limb_speeds(
        clips, moving.motion, rhythm.stride_time_s, has_gyro, first.USUAL_HEIGHT_M
    )
    gains = np.log(np.column_stack(speeds_mps) + 1e-3) - body.speed_input[:, [BOUNCE + LOG_SPEED]]
    gains = np.where(np.column_stack([has_gyro, has_gyro, ~has_gyro]), gains, 0)
    return _with_columns(body._replace(supported=supported if kind == "watch" else None), clips, gains)


def _with_columns(described: Description, clips: Clips, limb_gains: Floats | float = 0) -> Description:
    """Add this format's columns to a speed input of format 2."""
    speed_input = np.insert(described.speed_input, [FITTED_LEVER] * 4, 0, axis=1)
    speed_input[:, FITTED_LEVER:COARSENESS] = limb_gains
    speed_input[:, COARSENESS] = np.log(np.maximum(FULL_RATE_HZ / clips.rate_hz, 1))
    return described._replace(speed_input=speed_input)


def _at_true_gain(shoe: Description) -> Description:
    """Correct a shoe's strides by what its sensor made of gravity, which is 1 g over every stride."""
    if not (strides := shoe.strides):
        return shoe
    gain: Floats = np.nan_to_num(strides.gain, nan=1)
    shoe.speed_input[:, first.STRIDE_SPEED] /= gain
    corrected = {name: getattr(strides, name) / gain for name in ("speed_mps", "distance_m", "rise_m")}
    return shoe._replace(strides=strides._replace(**corrected))


RECIPE = Recipe(
    {"phone": ("gyro",), "watch": ("gyro",), "shoe": ("gyro",)},
    describe,
    in_context=True,
    slowest_rate_hz=SLOWEST_RATE_HZ,
    checks_gain=True,
)
