"""The statistics of each sensor axis that Zanoletti and colleagues use. They change with orientation."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.signal.resampling import MARGIN, RATE_HZ
from gaitstream_models.signal.vectors import norm

PAPER_RATE_HZ = 20
AXES = ("x", "y", "z", "modulus")
ENTROPY_BINS = 10


def at_paper_rate(values: Floats) -> Floats:
    """The window's 100 points, filtered below half their rate."""
    from scipy.signal import resample_poly  # half a second to import, which only these recipes should pay

    points = resample_poly(values[..., MARGIN:], PAPER_RATE_HZ, RATE_HZ, axis=-1, padtype="edge")
    return np.ascontiguousarray(points, np.float32)


def with_modulus(vectors: Floats) -> Floats:
    return np.concatenate([vectors, norm(vectors)[:, None]], axis=1)


def channel_statistics(series: Floats) -> dict[str, Floats]:
    """Compute the paper's statistics of each channel, by name. Each is (rows, channels)."""
    mean, sd, low, high = series.mean(-1), series.std(-1), series.min(-1), series.max(-1)
    centred, rises = series - mean[..., None], np.diff(series) > 0
    levels = (series - low[..., None]) * (ENTROPY_BINS / (high - low + 1e-3))[..., None]
    shares = np.stack([(np.floor(levels) == level).mean(-1) for level in range(ENTROPY_BINS)], axis=-1)
    seconds = series.shape[-1] / PAPER_RATE_HZ
    statistics = {
        "mean": mean,
        "sd": sd,
        "cv": sd / np.maximum(np.abs(mean), 0.1),
        "rms": np.hypot(mean, sd),
        "range": high - low,
        "max": high,
        "mean_crossing_rate": np.diff(centred > 0).sum(-1) / seconds,
        "peak_frequency": np.abs(np.fft.rfft(centred)).argmax(-1) / seconds,
        "entropy": -(shares * np.log2(np.maximum(shares, 1e-9))).sum(-1),
        "peaks": (rises[..., :-1] & ~rises[..., 1:]).sum(-1),
    }
    return {name: values.astype(np.float32) for name, values in statistics.items()}
