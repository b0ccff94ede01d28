"""Time and frequency features of a window's motion. None changes with the sensor's orientation."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal.motion import FREQUENCIES_HZ, TRACE_LENGTH, Motion
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.signal.rhythm import Rhythm

BAND_EDGES_HZ = (0, 0.4, 0.8, 1.25, 1.75, 2.25, 3, 4, 5.5, 9)
HARMONICS = 6  # of the stride; odd ones tell left from right, even ones are the steps
QUANTILES = (0.02, 0.25, 0.5, 0.75, 0.98)
NOISE_VARIANCE = 1e-3  # (m/s²)², added before a logarithm so that a sensor's own noise does not show

_BAND_STARTS = FREQUENCIES_HZ.searchsorted(BAND_EDGES_HZ)
_RANKS = [round(quantile * (TRACE_LENGTH - 1)) for quantile in QUANTILES]
_PAIRS = ((0, 1), (0, 2), (1, 2), (1, 3))

LOG_STRIDE_TIME, REGULARITY = 0, 1
VERTICAL_HARMONICS = 52  # the column of the first
# The columns after these, from the correlations between axes on, tell activities apart. For speed they
# only tell people apart, which a regression on few people would learn by heart.
MOTION_COLUMNS = 84


def motion_features(motion: Motion, rhythm: Rhythm) -> Floats:
    trace = motion.trace
    count = motion.valid.sum(-1, np.float32)[:, None]
    change = (trace[..., 1:] - trace[..., :-1]) * (motion.valid[:, None, 1:] & motion.valid[:, None, :-1])
    sd, skew, kurtosis = _moments(trace, count)
    change_sd, change_skew, change_kurtosis = _moments(change, count)
    quantiles = np.sort(trace, axis=-1)[..., _RANKS] / sd[..., None]
    bands = np.add.reduceat(motion.power, _BAND_STARTS, axis=-1)[..., :-1]
    columns = [
        np.log(rhythm.stride_time_s),
        rhythm.regularity,
        rhythm.likeness,
        np.arcsinh(motion.mean_magnitude_mps2 - GRAVITY_MPS2),
        _log_sd(np.maximum(motion.mean_magnitude_mps2 - motion.mean_vector_mps2, 0)),
        np.log(sd),
        np.log(change_sd),
        np.arcsinh(skew),
        np.arcsinh(change_skew),
        np.log1p(kurtosis),
        np.log1p(change_kurtosis),
        quantiles,
        *_stride_spectrum(motion.power, rhythm.stride_time_s),
        *((trace[:, a] * trace[:, b]).sum(-1) / (count[:, 0] * sd[:, a] * sd[:, b]) for a, b in _PAIRS),
        *(
            (trace[:, a, 1:] * change[:, b]).sum(-1) / (count[:, 0] * sd[:, a] * change_sd[:, b])
            for a, b in _PAIRS
        ),
        _log_sd(bands),
        motion.calm,
    ]
    return np.concatenate([column.reshape(len(trace), -1) for column in columns], axis=1, dtype=np.float32)


def _moments(series: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
    squares = series * series
    variance = squares.sum(-1) / count + NOISE_VARIANCE
    sd = np.sqrt(variance)
    return (
        sd,
        (squares * series).sum(-1) / (count * variance * sd),
        (squares**2).sum(-1) / (count * variance**2),
    )


def _log_sd(variance: Floats) -> Floats:
    log_sd: Floats = np.log(variance + NOISE_VARIANCE) / 2
    return log_sd


def _stride_spectrum(power: Floats, stride_time_s: Floats) -> tuple[Floats, Floats, Floats]:
    """The size of each harmonic of the stride, then of the velocity and displacement that they make."""
    edges = (np.arange(HARMONICS + 1, dtype=np.float32) + 0.5) / (stride_time_s[:, None] * FREQUENCIES_HZ[1])
    edges = np.minimum(edges - 0.5, len(FREQUENCIES_HZ) - 2)[:, None]
    below = edges.astype(np.intp)
    running = np.cumsum(power, axis=-1)
    part = edges - np.floor(edges)
    at_edges = np.take_along_axis(running, below, -1) + part * np.take_along_axis(power, below + 1, -1)
    harmonics = np.maximum(np.diff(at_edges, axis=-1), 0)
    per_radian = (stride_time_s[:, None, None] / np.arange(1, HARMONICS + 1, dtype=np.float32)) ** 2
    velocity = harmonics * per_radian
    return _log_sd(harmonics), _log_sd(velocity.sum(-1)), _log_sd((velocity * per_radian).sum(-1))
