"""Jittered samples at any rate, put on the models' even grid. Gaps are marked, never bridged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats, Indices
from gaitstream_models.signal.joined import Joined
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS

RATE_HZ = 50
STEP_MS = 1000 // RATE_HZ
MARGIN = MARGIN_MS // STEP_MS
LENGTH = (MARGIN_MS + WINDOW_MS) // STEP_MS
GRID_MS = np.arange(LENGTH) * float(STEP_MS) - MARGIN_MS

FILTERED_ABOVE_HZ = 70  # a slower sensor holds next to nothing that could fold into the band of walking
CUTOFF_HZ = 21  # under half the grid's rate, with room for the filter's slope


class Grid(NamedTuple):
    """One row per signal. `values` is (rows, channels, LENGTH), and holds the row's mean in gaps."""

    values: Floats
    valid: Flags


class Stencil(NamedTuple):
    """The samples, and their weights, that make each point of the grid for some rows of these times."""

    t_ms: NDArray[np.float64]
    first: Indices
    end: Indices
    terms: list[tuple[Indices, Floats]]


def resample(signals: Joined, rows: Indices, known: list[Stencil] | None = None) -> Grid:
    """Of some rows that have enough samples. Calls that share `known` share the work for equal times."""
    first, end, step_ms = signals.first[rows], signals.end[rows], signals.step_ms[rows]
    valid = (signals.t_ms[first] - step_ms)[:, None] < GRID_MS
    valid &= (signals.t_ms[end - 1] + step_ms)[:, None] >= GRID_MS
    fast = step_ms * FILTERED_ABOVE_HZ < 1000
    grid = np.empty((len(rows), len(signals.values), LENGTH), np.float32)
    if not fast.all():
        stencil = _stencil(signals, first[~fast], end[~fast], [] if known is None else known)
        slow = np.flatnonzero(~fast) if fast.any() else slice(None)
        for channel, series in enumerate(signals.values):
            grid[slow, channel] = _weighted(series, stencil)
    for row in np.flatnonzero(fast | np.logical_or.reduceat(signals.gaps, signals.first)[rows]).tolist():
        own = slice(first[row], end[row])
        t_ms, gaps = signals.t_ms[own], np.flatnonzero(signals.gaps[own]).tolist()
        for gap in gaps:
            valid[row, GRID_MS.searchsorted(t_ms[gap], "right") : GRID_MS.searchsorted(t_ms[gap + 1])] = False
        if fast[row]:
            grid[row] = _decimate(t_ms, signals.values[:, own], step_ms[row], gaps)
    valid &= np.isfinite(grid[:, 0] + grid[:, 1:].sum(1))
    for row in np.flatnonzero(~valid.all(1)).tolist():
        kept = grid[row].compress(valid[row], axis=1)
        grid[row][:, ~valid[row]] = kept.sum(1, keepdims=True) / max(kept.shape[1], 1)
    return Grid(grid, valid)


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
    fine = np.array([np.interp(fine_ms, t_ms, channel) for channel in values])
    frames = np.lib.stride_tricks.sliding_window_view(fine, len(taps), axis=1)[:, ::factor]
    filtered: Floats = np.einsum("cij,j->ci", frames, taps / taps.sum()).astype(np.float32)
    return filtered


def _weighted(series: Floats, stencil: Stencil) -> Floats:
    total = np.zeros(stencil.terms[0][0].shape, np.float32)
    for index, weight in stencil.terms:
        term = series.take(index, mode="clip")
        term *= weight
        total += term
    return total


def _stencil(signals: Joined, first: Indices, end: Indices, known: list[Stencil]) -> Stencil:
    """Catmull-Rom interpolation at fractional sample indices. A line would damp a slow sensor's steps."""
    for stencil in known:
        if all(map(np.array_equal, (end, first, signals.t_ms), (stencil.end, stencil.first, stencil.t_ms))):
            return stencil
    indices = np.arange((end - first).max(), dtype=np.float64)
    spans = zip(first.tolist(), end.tolist(), strict=True)
    positions = np.array([np.interp(GRID_MS, signals.t_ms[a:b], indices[: b - a]) for a, b in spans])
    runs_on = ~signals.gaps
    runs_on[signals.end - 1] = False
    at = positions.astype(np.intp)
    x = (positions - at).astype(np.float32)
    at += first[:, None]
    before = at - runs_on.take(at - 1)
    after = at + runs_on.take(at)
    beyond = after + runs_on.take(after)
    rest = 1 - x
    weights = (-0.5 * x * rest * rest, 1 + x * x * (1.5 * x - 2.5), 1 + rest * rest * (1.5 * rest - 2.5))
    terms = list(zip((before, at, after, beyond), (*weights, -0.5 * x * x * rest), strict=True))
    known.append(Stencil(signals.t_ms, first, end, terms))
    return known[-1]
