"""What a patient's day adds to a real recording, and the corpus lacks. Such copies teach no speed."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from gaitstream_models.arrays import Doubles
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_training.augmentation import map_acc, rescaled
from gaitstream_training.corpus import Recording

TREMOR_HZ, TREMOR_MPS2 = (3.8, 7.0), (0.3, 5.0)
ROAD_MPS2 = (0.3, 2.0)
HELD_SHARE = (0.18, 0.55)  # of its free motion is left to a hand on a rail, a frame or a trolley
STEP_HZ = (1.0, 2.6)
# In a limp one step is harder and longer than the other, and the body lurches once a stride.
UNEVEN_FORCE, UNEVEN_TIME, LURCH = (0.2, 0.9), (0.0, 0.5), (0.2, 1.3)


def on_a_road(recording: Recording, rng: np.random.Generator) -> Recording:
    """Pedalling in a laboratory, at another cadence, in another pocket and over bumps."""
    recording = rescaled(recording, 1, rng.uniform(0.7, 1.15), rng.uniform(0.5, 1.2))
    size_mps2, blur = _between(ROAD_MPS2, rng), rng.uniform(0.01, 0.05) * recording.rate_hz

    def shaken(acc: np.ndarray) -> Doubles:
        bumps = ndimage.gaussian_filter1d(rng.normal(size=acc.shape), blur, axis=0)
        acc = acc + (acc - acc.mean(0)) @ rng.normal(0, 0.4, (3, 3))
        return np.asarray(acc + bumps * (size_mps2 / bumps.std()) * _swell(len(acc), recording, rng))

    return map_acc(recording, shaken)


def holding_on(recording: Recording, rng: np.random.Generator) -> Recording:
    """Simulate a wrist on a support, which keeps the walk's rhythm and jolts and loses most of its swing."""
    acc, share = recording.samples["watch", "acc"], _between(HELD_SHARE, rng)
    posture = ndimage.gaussian_filter1d(acc, 2 * recording.rate_hz, axis=0)
    moving = acc - posture
    posture *= GRAVITY_MPS2 / np.linalg.norm(posture, axis=1, keepdims=True)
    jolts = moving - ndimage.gaussian_filter1d(moving, 0.04 * recording.rate_hz, axis=0)
    held = moving @ (np.eye(3) + rng.normal(0, 0.4, (3, 3))) * share + jolts * rng.uniform(0, 0.5)
    held += rng.normal(0, rng.uniform(0.03, 0.25), acc.shape)
    return replace(recording, samples={("watch", "acc"): (posture + held).astype(np.float32)})


def limping(recording: Recording, rng: np.random.Generator) -> Recording:
    """Simulate unequal steps in the trunk's part of the recording."""
    acc = recording.samples["trunk", "acc"]
    posture = ndimage.gaussian_filter1d(acc, 2 * recording.rate_hz, axis=0)
    moving, phase = acc - posture, _stride_phase(acc, recording.rate_hz)[:, None]

    def once_a_stride(limits: tuple[float, float], axes: int = 1) -> Doubles:
        return np.asarray(rng.uniform(*limits) * np.cos(phase + rng.uniform(0, 2 * np.pi, axes)))

    size_mps2 = ndimage.gaussian_filter1d(np.linalg.norm(moving, axis=1), recording.rate_hz)[:, None]
    lurch = once_a_stride(LURCH, 3) * rng.uniform(0, 1, 3) * size_mps2
    uneven = posture + moving * (1 + once_a_stride(UNEVEN_FORCE)) + lurch
    index = np.arange(len(acc))
    warped = index + once_a_stride(UNEVEN_TIME)[:, 0] * (len(acc) / np.ptp(phase))
    acc = np.column_stack([np.interp(warped, index, axis) for axis in uneven.T])
    return replace(recording, samples={("trunk", "acc"): acc.astype(np.float32)})


def _stride_phase(acc: np.ndarray, rate_hz: float) -> Doubles:
    """Half the phase of the strongest rhythm that steps could make."""
    spectrum, hz = fft.fft(np.linalg.norm(acc, axis=1)), fft.fftfreq(len(acc), 1 / rate_hz)
    step_hz = hz[np.argmax(np.abs(spectrum) * ((hz > STEP_HZ[0]) & (hz < STEP_HZ[1])))]
    band = np.exp(-0.5 * ((hz / step_hz - 1) / 0.15) ** 2)
    return np.asarray(np.unwrap(np.angle(fft.ifft(spectrum * band))) / 2)


def trembling(recording: Recording, rng: np.random.Generator) -> Recording:
    acc = recording.samples["watch", "acc"]
    hz = rng.uniform(*TREMOR_HZ) * _swell(len(acc), recording, rng) ** 0.1
    phase = np.cumsum(2 * np.pi * hz / recording.rate_hz, axis=0) + rng.uniform(0, 2 * np.pi, 3)
    tremor = (
        np.sin(phase) * rng.uniform(0, 1, 3) * _between(TREMOR_MPS2, rng) * _swell(len(acc), recording, rng)
    )
    return replace(recording, samples={("watch", "acc"): (acc + tremor).astype(np.float32)})


def _between(limits: tuple[float, float], rng: np.random.Generator) -> float:
    return math.exp(rng.uniform(*np.log(limits)))


def _swell(count: int, recording: Recording, rng: np.random.Generator) -> Doubles:
    """A column of factors about 1, which change over seconds."""
    knots = rng.normal(0, 0.35, int(count / recording.rate_hz / 2) + 2)
    return np.exp(np.interp(np.linspace(0, len(knots) - 1, count), range(len(knots)), knots))[:, None]
