"""The body's rise as a swinging limb feels it, with the limb's own swing taken out.

An arm is lowest, and pulls outward hardest, just when the body is highest. So at the wrist the swing cancels
part of the body's bounce, and more of it the faster the walk. Left in, it makes a change of speed look small.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.bounce import mean_over_time, oscillation, pendulum_speeds_mps
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, TRACE_LENGTH, Motion
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.signal.resampling import MARGIN
from gaitstream_models.signal.vectors import cross, dot, norm

USUAL_LEVER_M = 0.4  # straight down from the joint: a wrist is further, and a pocket nearer
HIGHEST_HARMONIC = 3.5  # of the stride; nothing from here on is read
# A fitted lever is shrunk toward the usual one by this share of the swing's energy, and by a swing of this
# many rad/s², under which the sway of the body itself would decide it.
LEVER_SHRINKAGE, FAINT_SWING_RAD_S2 = 0.2, 0.7
# With no gyroscope, the swing's pull is this many times the mean magnitude's excess over gravity, or the
# stride's own acceleration past the body's sway, whichever is less. Both are from wrists with a gyroscope.
PULL_PER_EXCESS, PULL_PER_SWING, BODY_SWAY_MPS2 = 1.2, 1.5, 1.0
# A wrist on a support neither rises with the steps nor swings with the strides. Of the free arms in the
# training sets, about 0.6% of the windows have a shorter pendulum step and less swing than these.
SUPPORTED_STEP_M, SUPPORTED_SWING_MPS2 = 0.31, 0.75

_STRIDE_BINS = 24  # up to 3 Hz
_PER_SECOND = (2j * np.pi * np.maximum(FREQUENCIES_HZ, 1e-3)).astype(np.complex64)  # differentiates


class LimbSpeeds(NamedTuple):
    """The pendulum's speed by three ways of taking the swing out. The first two are NaN with no gyroscope."""

    fitted_lever_mps: Floats
    usual_lever_mps: Floats
    no_gyro_mps: Floats
    supported: Flags  # whether a wrist that moved like this was resting on something


def limb_speeds(
    clips: Clips, motion: Motion, stride_time_s: Floats, has_gyro: Flags, height_m: float
) -> LimbSpeeds:
    """Read the pendulum at the joint from which the device swings: the shoulder, or the hip."""
    step_hz = np.float32(2) / stride_time_s
    swing = oscillation(motion.spectrum[:, :3], step_hz / np.float32(2))
    # A swing's square turns once a step, and peaks at the swing's ends, as the body is pushed up hardest.
    ends = (swing * swing).sum(1, keepdims=True)
    swing_mps2 = np.sqrt(mean_over_time(np.abs(ends), motion))
    excess_mps2 = motion.mean_magnitude_mps2[:, None] - GRAVITY_MPS2
    pull_mps2 = np.minimum(PULL_PER_EXCESS * excess_mps2, PULL_PER_SWING * (swing_mps2 - BODY_SWAY_MPS2))
    bounce = np.full((len(clips), 3, ends.shape[-1]), np.nan, np.complex64)
    bounce[:, 2:] = oscillation(motion.spectrum[:, :1], step_hz)
    bounce[:, 2:] += ends * (np.maximum(pull_mps2, 0) / (swing_mps2**2 + 1e-3))[..., None]
    if len(rows := np.flatnonzero(has_gyro)):
        samples = np.concatenate([clips.acc[rows, :, MARGIN:], clips.gyro[rows, :, MARGIN:]], axis=1)
        spectrum = _at_the_joint(samples, motion.valid[rows], motion.up[rows], stride_time_s[rows])
        bounce[rows, :2] = oscillation(spectrum, step_hz[rows])
    fitted, usual, plain = mean_over_time(pendulum_speeds_mps(bounce, step_hz, height_m), motion).T
    supported = (plain / step_hz < SUPPORTED_STEP_M) & (swing_mps2[:, 0] < SUPPORTED_SWING_MPS2)
    return LimbSpeeds(fitted, usual, plain, supported)


def _at_the_joint(samples: Floats, valid: Flags, up: Floats, stride_time_s: Floats) -> NDArray[np.complex64]:
    """Give the spectra of the joint's upward acceleration, by the fitted lever and by the usual one.

    `samples` holds the acceleration, then the gyroscope. A point at `lever` from the joint adds
    `turning' x lever + turning x (turning x lever)` to the joint's acceleration. What is left is nearly
    upright, so its magnitude needs no attitude. The usual lever adds back the height that its tilt gains.
    """
    present = valid[:, None].astype(np.float32)
    samples = (samples[..., ::2] + samples[..., 1::2]) * np.float32(0.5)
    centred = _centred(samples, present)
    harmonic = FREQUENCIES_HZ * stride_time_s[:, None, None]
    # Products and magnitudes would fold impacts and tremor down to the step's frequency.
    spectrum = fourier.rfft(centred, PADDED) * np.clip(HIGHEST_HARMONIC - harmonic, 0, 1)
    swinging = spectrum[:, 3:] * np.clip((harmonic - 0.4) / 0.3, 0, 1)  # any slower is a turn of the walk
    spectrum = np.concatenate([spectrum, spectrum[:, 3:] * _PER_SECOND, swinging / _PER_SECOND], axis=1)
    acc, gyro, quickening, angle = np.split(fourier.irfft(spectrum, PADDED)[..., :TRACE_LENGTH], 4, axis=1)
    acc += samples[:, :3] * present - centred[:, :3]

    at_stride = spectrum[..., :_STRIDE_BINS] * (np.abs(harmonic[..., :_STRIDE_BINS] - 1) < 0.5)
    lever_m = _fitted_lever_m(at_stride[:, :3], at_stride[:, 6:9], up, stride_time_s)
    fitted = norm(acc - cross(quickening, lever_m) - cross(gyro, cross(gyro, lever_m)))
    tilt = cross(angle, up)
    lift = dot(tilt, tilt) / 2  # one less the tilt's cosine
    upward = dot(acc, up) * (1 - lift) - dot(acc, tilt)
    spectra = fourier.rfft(_centred(np.stack([fitted, upward, lift], axis=1), present), PADDED)
    spectra[:, 1] -= USUAL_LEVER_M * _PER_SECOND**2 * spectra[:, 2]
    return spectra[:, :2]


def _fitted_lever_m(
    acc: NDArray[np.complex64], quickening: NDArray[np.complex64], up: Floats, stride_time_s: Floats
) -> Floats:
    """Fit the lever by least squares to spectra about the stride's frequency, where the joint is quiet."""
    felt, turned = (np.concatenate([each.real, each.imag], axis=-1) for each in (acc, quickening))
    # Tilting in gravity feels like a lever of g / ω² upward.
    tilt_m = (GRAVITY_MPS2 * (stride_time_s / (2 * np.pi)) ** 2)[:, None, None] * up
    usual_m = -USUAL_LEVER_M * up
    unexplained = felt - cross(turned, usual_m + tilt_m)
    faint = FAINT_SWING_RAD_S2**2 * PADDED * TRACE_LENGTH / 2
    diagonal = dot(turned, turned).sum(-1) * (1 + LEVER_SHRINKAGE) + faint
    normal = diagonal[:, None, None] * np.eye(3, dtype=np.float32)
    normal -= (turned[:, :, None] * turned[:, None]).sum(-1)
    lever_m: Floats = usual_m + np.linalg.solve(normal, cross(unexplained, turned).sum(-1, keepdims=True))
    return lever_m


def _centred(series: Floats, present: Floats) -> Floats:
    centred: Floats = series - (series * present).sum(-1, keepdims=True) / present.sum(-1, keepdims=True)
    return centred * present
