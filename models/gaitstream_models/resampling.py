"""Jittered samples at any rate, put on the models' even grid. Gaps are marked, never bridged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal

Floats = NDArray[np.float32]
Flags = NDArray[np.bool_]

RATE_HZ = 50
STEP_MS = 1000 // RATE_HZ
MARGIN = MARGIN_MS // STEP_MS
LENGTH = (MARGIN_MS + WINDOW_MS) // STEP_MS
GRID_MS = np.arange(LENGTH) * float(STEP_MS) - MARGIN_MS

LEAST_SHARE = 0.8  # of the samples expected at the sensor's own rate
SLOWEST_RATE_HZ = 18  # 20 Hz is the least that is supported, less a slow clock
# A gap is a step of over four usual ones. It is never under 70 ms, which a cubic bridges well,
# nor over 125 ms, which is one lost sample at the slowest rate.
GAP_STEPS, GAP_MS = 4, (70.0, 125.0)
FILTERED_ABOVE_HZ = 70  # a slower sensor holds next to nothing that could fold into the band of walking
CUTOFF_HZ = 21  # under half the grid's rate, with room for the filter's slope


class Timed(NamedTuple):
    """A signal with enough samples in its window, on a clock that starts with the window."""

    t_ms: NDArray[np.float64]
    values: Floats
    step_ms: float
    gaps: Sequence[int]  # the index of the sample before each


class Grid(NamedTuple):
    """One row per signal. `values` is (rows, channels, LENGTH), and holds the row's mean in gaps."""

    values: Floats
    valid: Flags


def timed(signal: Signal, start_ms: int) -> Timed | None:
    """None where too few of the samples expected at the signal's own rate are there."""
    t_ms = signal.t_ms - start_ms
    if len(t_ms) < 2:
        return None
    step_ms, gaps = _steps(t_ms)
    share = (len(t_ms) - int(t_ms.searchsorted(0.0))) * step_ms / WINDOW_MS
    enough = share >= LEAST_SHARE - 1e-6 and step_ms * SLOWEST_RATE_HZ <= 1000
    return Timed(t_ms, signal.values, step_ms, gaps) if enough else None


def resample(signals: Sequence[Timed], channels: int) -> Grid:
    positions = np.empty((len(signals), LENGTH))
    if not signals:
        return Grid(np.zeros((0, channels, LENGTH), np.float32), np.zeros((0, LENGTH), bool))
    reach = np.array([(t_ms[0] - step_ms, t_ms[-1] + step_ms) for t_ms, _, step_ms, _ in signals])
    valid = (reach[:, :1] < GRID_MS) & (reach[:, 1:] >= GRID_MS)
    pieces, gap_rows = [], []
    for row, (t_ms, values, step_ms, gaps) in enumerate(signals):
        for gap in gaps:
            valid[row, GRID_MS.searchsorted(t_ms[gap], "right") : GRID_MS.searchsorted(t_ms[gap + 1])] = False
        if step_ms * FILTERED_ABOVE_HZ < 1000:
            t_ms, values, gaps = GRID_MS, _decimate(t_ms, values, step_ms, gaps), ()
        positions[row] = np.interp(GRID_MS, t_ms, np.arange(len(t_ms), dtype=np.float64))
        pieces.append(values)
        gap_rows.append(gaps)
    grid = _cubic(pieces, positions, gap_rows)
    valid &= np.isfinite(grid[:, 0] + grid[:, 1:].sum(1))
    for row in np.flatnonzero(~valid.all(1)).tolist():
        grid[row][:, ~valid[row]] = grid[row].compress(valid[row], axis=1).sum(1, keepdims=True) / max(
            valid[row].sum(), 1
        )
    return Grid(grid, valid)


def _steps(t_ms: NDArray[np.float64]) -> tuple[float, Sequence[int]]:
    """The mean step, gaps aside, and the index of the sample before each gap."""
    steps = t_ms[1:] - t_ms[:-1]
    mean_ms = float(t_ms[-1] - t_ms[0]) / len(steps)
    wide = steps > min(max(GAP_STEPS * mean_ms, GAP_MS[0]), GAP_MS[1])
    gaps = wide.nonzero()[0].tolist()
    if gaps and len(gaps) < len(steps):
        mean_ms = float(steps[~wide].mean())
    return mean_ms, gaps


def _decimate(t_ms: NDArray[np.float64], values: Floats, step_ms: float, gaps: Sequence[int]) -> Floats:
    """Low-pass a fast signal onto the grid. Each side of a gap holds its own last value."""
    factor = min(int(np.ceil(STEP_MS / step_ms - 0.05)), 10)
    reach = 4 * factor
    fine_ms = GRID_MS[0] + np.arange(-reach, (LENGTH - 1) * factor + reach + 1) * (STEP_MS / factor)
    for gap in gaps:
        inside = slice(*fine_ms.searchsorted(t_ms[gap : gap + 2]))
        fine_ms[inside] = np.where(fine_ms[inside] < t_ms[gap : gap + 2].mean(), t_ms[gap], t_ms[gap + 1])
    offsets = np.arange(-reach, reach + 1)
    taps = np.sinc(2 * CUTOFF_HZ / (RATE_HZ * factor) * offsets) * np.hamming(len(offsets))
    fine = np.array([np.interp(fine_ms, t_ms, channel) for channel in values.T])
    frames = np.lib.stride_tricks.sliding_window_view(fine, len(taps), axis=1)[:, ::factor]
    filtered: Floats = np.einsum("cij,j->ic", frames, taps / taps.sum()).astype(np.float32)
    return filtered


def _cubic(pieces: list[Floats], positions: NDArray[np.float64], gap_rows: list[Sequence[int]]) -> Floats:
    """Catmull-Rom interpolation at fractional sample indices. A line would damp a slow sensor's steps."""
    counts = np.array([len(piece) for piece in pieces])
    firsts = np.cumsum(counts) - counts
    samples = np.ascontiguousarray(np.concatenate(pieces).T, np.float32)
    ends_run = np.zeros(samples.shape[1], bool)
    ends_run[firsts + counts - 1] = True
    for first, gaps in zip(firsts.tolist(), gap_rows, strict=True):
        for gap in gaps:
            ends_run[first + gap] = True
    at = positions.astype(np.intp)
    x = (positions - at).astype(np.float32)
    at += firsts[:, None]
    before = at - ~ends_run[at - 1]
    after = at + ~ends_run[at]
    beyond = after + ~ends_run[after]
    rest = 1 - x
    weights = (-0.5 * x * rest * rest, 1 + x * x * (1.5 * x - 2.5), 1 + rest * rest * (1.5 * rest - 2.5))
    terms = list(zip((before, at, after, beyond), (*weights, -0.5 * x * x * rest), strict=True))
    grid = np.zeros((len(pieces), len(samples), LENGTH), np.float32)
    for channel, series in enumerate(samples):
        for index, weight in terms:
            grid[:, channel] += series.take(index) * weight
    return grid
