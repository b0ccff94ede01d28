"""A window's acceleration on the body's own axes, which no rotation or mirroring of the sensor changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.resampling import LENGTH, MARGIN, RATE_HZ
from gaitstream_models.signal.vectors import cross, dot, norm, unit

TRACE_RATE_HZ = RATE_HZ // 2
TRACE_LENGTH = (LENGTH - MARGIN) // 2
PADDED = 200  # 3 s of zeros after the trace, so that correlations do not wrap round at a stride's lag
FREQUENCIES_HZ = np.fft.rfftfreq(PADDED, 1 / TRACE_RATE_HZ).astype(np.float32)
# Only what a 20 Hz sensor can also see is kept, so that the rate does not move the answer.
PASS_HZ, STOP_HZ = 5.5, 9.0
_LOW_PASS = np.sin(np.pi / 2 * np.clip((STOP_HZ - FREQUENCIES_HZ) / (STOP_HZ - PASS_HZ), 0, 1)) ** 2
EDGE_ENERGY = 0.015  # of the movement may lie before it has begun, or after it has ended

CHANNELS = ("vertical", "main_horizontal", "side_horizontal", "magnitude")


class Motion(NamedTuple):
    trace: Floats  # (rows, CHANNELS, TRACE_LENGTH), centred, and zero in gaps
    valid: Flags  # (rows, TRACE_LENGTH)
    power: Floats  # (rows, CHANNELS, FREQUENCIES_HZ); sums to the variance
    spectrum: NDArray[np.complex64]  # of the trace, at FREQUENCIES_HZ
    up: Floats  # (rows, 3, 1), on the sensor's axes
    mean_vector_mps2: Floats
    mean_magnitude_mps2: Floats
    calm: Floats  # the jerk of the calmest eighth of the window, over its mean
    extent: Floats  # the share of the window between the first real movement and the last


def smoothed(centred: Floats) -> Floats:
    """Low-pass the window's own samples, given about zero, and halve their rate."""
    spectrum = fourier.rfft(centred, 2 * PADDED)[..., : len(FREQUENCIES_HZ)]
    spectrum.real *= _LOW_PASS / 2
    spectrum.imag *= _LOW_PASS / 2
    trace: Floats = fourier.irfft(spectrum, PADDED)[..., :TRACE_LENGTH]
    return trace


def body_motion(acc: Floats, valid: Flags) -> Motion:
    acc, present = acc[..., MARGIN:], valid[:, None, MARGIN:].astype(np.float32)
    mean = (acc * present).sum(-1, keepdims=True) / present.sum(-1, keepdims=True)
    moving = smoothed((acc - mean) * present)
    present = np.ascontiguousarray(present[..., ::2])
    count = present.sum(-1)
    moving = moving * present
    up = unit(mean)
    magnitude = norm(moving + mean) * present[:, 0]
    mean_magnitude = magnitude.sum(-1, keepdims=True) / count
    channels = [dot(moving, up), *_horizontal(moving, up), (magnitude - mean_magnitude) * present[:, 0]]
    trace = np.stack(channels, axis=1)
    spectrum = fourier.rfft(trace, PADDED)
    power = (spectrum.real**2 + spectrum.imag**2) * (2 / PADDED / count[:, None])
    sizes = norm(mean)[:, 0], mean_magnitude[:, 0]
    return Motion(trace, present[:, 0] > 0, power, spectrum, up, *sizes, *_spread(moving))


def _spread(moving: Floats) -> tuple[Floats, Floats]:
    """How evenly the movement fills the window: Motion's `calm` and `extent`."""
    jerk = norm(moving[..., 2:] - moving[..., :-2])
    jerk = jerk[:, 2:] + jerk[:, 1:-1] + jerk[:, :-2]
    calm = np.sort(jerk)[:, jerk.shape[1] // 8] / np.maximum(jerk.mean(1), 1e-6)
    energy = np.cumsum(jerk * jerk, axis=1)
    under_way = (energy > EDGE_ENERGY * energy[:, -1:]) & (energy < (1 - EDGE_ENERGY) * energy[:, -1:])
    return calm, under_way.mean(1, np.float32)


def _horizontal(moving: Floats, up: Floats) -> tuple[Floats, Floats]:
    """The two principal directions across gravity, each signed so that its skew is positive."""
    least_aligned = np.eye(3, dtype=np.float32)[np.abs(up[..., 0]).argmin(1)][..., None]
    first = unit(cross(up, least_aligned))
    x, y = dot(moving, first), dot(moving, cross(up, first))
    angle = np.arctan2(2 * (x * y).sum(-1), (x * x - y * y).sum(-1))[:, None] / 2
    cos, sin = np.cos(angle), np.sin(angle)
    main, side = x * cos + y * sin, y * cos - x * sin
    return _skewed_up(main), _skewed_up(side)


def _skewed_up(series: Floats) -> Floats:
    sign: Floats = np.copysign(np.float32(1), (series * series * series).sum(-1, keepdims=True))
    return series * sign
