"""Minutes at the patient's own slow, usual and fast pace, from each day's histogram of window speeds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes import shapes
from gaitstream_models.windows import WINDOW_MS

BASELINE_DAYS = 14  # the usual pace is fixed by the first days, so that slowing down shows as slow minutes
_USUAL_WITHIN = 0.10
_BINS_PER_MPS, _BINS = 100, 300


def histogram(speeds_mps: NDArray[np.float64]) -> bytes:
    """A day's window speeds in bins of 0.01 m/s, packed. It is empty for a day with no speeds."""
    bins = np.rint(speeds_mps * _BINS_PER_MPS).clip(0, _BINS - 1).astype(int)
    return np.bincount(bins, minlength=_BINS).astype("<u2").tobytes() if len(bins) else b""


def usual_pace_mps(histograms: Sequence[bytes]) -> float | None:
    """The median window speed of the first days that have any, given the days in order."""
    counts = _counts([each for each in histograms if each][:BASELINE_DAYS]).sum(axis=0).cumsum()
    return int(counts.searchsorted(counts[-1] / 2)) / _BINS_PER_MPS if counts[-1] else None


def pace_minutes(histograms: Sequence[bytes], usual_mps: float | None) -> list[shapes.Pace | None]:
    if usual_mps is None:
        return [None] * len(histograms)
    middle = round(usual_mps * _BINS_PER_MPS)
    half_band = int(middle * _USUAL_WITHIN + 1e-9)
    contributions = np.split(
        _counts([each for each in histograms if each]), [middle - half_band, middle + half_band + 1], axis=1
    )
    minutes = (np.stack([part.sum(axis=1) for part in contributions], axis=1) * WINDOW_MS / 60_000).round(2)
    paces = (shapes.Pace(slow=slow, usual=usual, fast=fast) for slow, usual, fast in minutes.tolist())
    return [next(paces) if each else None for each in histograms]


def _counts(histograms: Sequence[bytes]) -> NDArray[np.uint16]:
    return np.frombuffer(b"".join(histograms), "<u2").reshape(-1, _BINS)
