"""The inverted pendulum of Lee et al. 2024: step length from how far a pocket rises and falls."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.recipes import paper
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.recipes.first import USUAL_HEIGHT_M
from gaitstream_models.signal import fourier
from gaitstream_models.signal.bounce import LEG_PER_HEIGHT
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.motion import TRACE_LENGTH, TRACE_RATE_HZ, body_motion

# The paper cuts drift at 0.11 Hz, which 5 s cannot resolve. This cuts between the stride and the step.
CUTOFF_PER_STRIDE = 1.4
STEP_LENGTH, STRIDE_TIME = 0, 1  # the speed input's columns

_HZ = np.maximum(np.fft.rfftfreq(TRACE_LENGTH, 1 / TRACE_RATE_HZ), 1e-3).astype(np.float32)


def describe(kind: Kind, clips: Clips) -> Description:
    described = paper.description(kind, clips, np.zeros((len(clips), 0), np.float32))
    rise_m = step_rise_m(body_motion(clips.acc, clips.valid).trace[:, 0], described.stride_time_s)
    height_m = np.nan_to_num(clips.height_m, nan=USUAL_HEIGHT_M)
    leg_m = np.where(np.isnan(clips.leg_length_m), LEG_PER_HEIGHT * height_m, clips.leg_length_m)
    rise_m = np.minimum(rise_m, leg_m)
    step_length_m = 2 * np.sqrt(2 * rise_m * leg_m - rise_m**2)
    return described._replace(speed_input=np.column_stack([step_length_m, described.stride_time_s]))


def step_rise_m(vertical_mps2: Floats, stride_time_s: Floats) -> Floats:
    """The median range, over a step, of the twice-integrated acceleration."""
    butterworth = 1 / (1 + (CUTOFF_PER_STRIDE / stride_time_s[:, None] / _HZ) ** 8)  # order 4, run both ways
    gain = -butterworth / (2 * np.pi * _HZ) ** 2
    heights_m = fourier.irfft(fourier.rfft(vertical_mps2, TRACE_LENGTH) * gain, TRACE_LENGTH)
    rises_m = []
    for height_m, stride_s in zip(heights_m, stride_time_s.tolist(), strict=True):
        step = round(stride_s / 2 * TRACE_RATE_HZ)
        rises_m.append(np.median(np.ptp(height_m[: TRACE_LENGTH // step * step].reshape(-1, step), axis=1)))
    return np.array(rises_m, np.float32)


RECIPE = Recipe({}, describe)
