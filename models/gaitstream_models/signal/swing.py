"""What a gyroscope adds to a phone or a watch: how far it swings, and how much the walker turns."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal import fourier
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.motion import FREQUENCIES_HZ, PADDED, Motion
from gaitstream_models.signal.resampling import MARGIN
from gaitstream_models.signal.vectors import dot

# A walking limb turns slower than this on average. More is a gyroscope in deg/s, and less a dead one.
RMS_RAD_S = (0.02, 6.0)
SWING_COLUMNS = 5
RATE = 2  # the place of the swing's rate, among the columns after the first

_BINS = 48  # up to 6 Hz, which a 20 Hz sensor also sees
_HZ = FREQUENCIES_HZ[:_BINS]
_PER_RADIAN = (1 / (2 * np.pi * np.maximum(_HZ, _HZ[1])) ** 2).astype(np.float32)


def swing_features(clips: Clips, motion: Motion, stride_time_s: Floats, log_speed: Floats) -> Floats:
    """Measure the swing. The first column says whether the gyroscope is usable; all are zero if not.

    The logs of the swing about a level axis, of the twist about the vertical and of the swing's rate follow,
    each as a speed over the pendulum's `log_speed`, and last the rate of turning.
    """
    features = np.zeros((len(clips), SWING_COLUMNS), np.float32)
    rows = np.flatnonzero((clips.gyro_valid[:, MARGIN::2] >= motion.valid).all(1))
    if not len(rows):
        return features
    gyro, present = clips.gyro[rows, :, MARGIN:], motion.valid[rows, None]
    gyro = (gyro[..., ::2] + gyro[..., 1::2]) * (present * np.float32(0.5))
    yaw = dot(gyro, motion.up[rows])[:, None]
    spectrum = fourier.rfft(np.concatenate([gyro, yaw], axis=1), PADDED)[..., :_BINS]
    power = (spectrum.real**2 + spectrum.imag**2) * (2 / PADDED / present.sum(-1, np.float32)[..., None])
    vertical = power[:, 3]
    level = np.maximum(power[:, :3].sum(1) - vertical, 0)
    gait = np.clip((_HZ * stride_time_s[rows, None] - 0.5) / 0.25, 0, 1)  # slower than a stride is a turn
    rms_rad_s = np.sqrt((level + vertical).sum(1))
    usable = (rms_rad_s > RMS_RAD_S[0]) & (rms_rad_s < RMS_RAD_S[1])
    columns = [
        usable,
        np.log((level * gait * _PER_RADIAN).sum(1) + 1e-5) / 2,
        np.log((vertical * gait * _PER_RADIAN).sum(1) + 1e-5) / 2,
        np.log((level * gait).sum(1) + 1e-4) / 2,
        np.sqrt((vertical * (1 - gait)).sum(1)),
    ]
    measured = np.column_stack(columns)
    measured[:, 1:3] -= np.log(stride_time_s[rows, None])
    measured[:, 1:4] -= log_speed[rows, None]
    features[rows[usable]] = measured[usable]
    return features
