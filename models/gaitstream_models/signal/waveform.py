"""The shape of a stride, and whether its jolts keep time with it. They only help to recognise an activity.

Heel strikes come at the same moment of every stride, and a road's bumps do not. Stairs move the peak of each
step against its sway.
"""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, TRACE_LENGTH, TRACE_RATE_HZ, Motion
from gaitstream_models.signal.rhythm import at_lag, autocorrelation

HARMONICS = 4  # of the stride
FAINTEST_MPS2 = 0.05  # a harmonic this small has no phase to speak of

_SECONDS = (np.arange(TRACE_LENGTH) / TRACE_RATE_HZ).astype(np.float32)
_TAPER = (2 * np.hanning(TRACE_LENGTH) / np.hanning(TRACE_LENGTH).sum()).astype(np.float32)
_JOLTS = np.clip(FREQUENCIES_HZ - 2.5, 0, 1)
_NO_DRIFT = np.clip((FREQUENCIES_HZ - 0.25) / 0.25, 0, 1)


def waveform_features(motion: Motion, vibration: Floats, stride_time_s: Floats) -> Floats:
    """Measure how the jolts and the `vibration` repeat, and the phases of the stride's harmonics."""
    spectrum = fourier.rfft(vibration, PADDED)
    powers = (
        motion.power[:, 0] * _JOLTS,
        (motion.power[:, 1] + motion.power[:, 2]) * _JOLTS,
        (spectrum.real**2 + spectrum.imag**2) * _NO_DRIFT,
    )
    step_time_s = stride_time_s / np.float32(2)
    repeats = [
        at_lag(own, lag_s) for own in map(autocorrelation, powers) for lag_s in (stride_time_s, step_time_s)
    ]

    tapered = np.concatenate([motion.trace[:, :3], vibration[:, None]], axis=1) * _TAPER
    angle = np.float32(-2 * np.pi) * _SECONDS / stride_time_s[:, None, None]
    turn = np.cos(angle) + 1j * np.sin(angle)
    harmonics = []
    for _ in range(HARMONICS):
        tapered = tapered * turn
        harmonics.append(tapered.sum(-1))
    sizes = np.abs(np.stack(harmonics))
    (v1, a1, b1, e1), (v2, a2, b2, e2), (v3, a3, _, _), (v4, a4, _, e4) = (
        (each / (size + FAINTEST_MPS2)).T for each, size in zip(harmonics, sizes, strict=True)
    )
    # Each is a product in which the moment at which the window began cancels.
    phases = np.column_stack(
        [
            *(each * v2.conj() for each in (a2, b2, e2, v1 * v1, a1 * a1, b1 * b1, a1 * v1)),
            *(each * (v2 * v2).conj() for each in (v4, a4, e4)),
            *(each * v1.conj() for each in (a1, e1)),
            v3 * (v1 * v2).conj(),
            a3 * (a1 * v2).conj(),
        ]
    )
    return np.column_stack([*repeats, sizes[0, :, 3], sizes[1, :, 3], phases.real, phases.imag]).astype(
        np.float32
    )
