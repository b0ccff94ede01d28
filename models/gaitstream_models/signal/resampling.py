"""Jittered samples at any rate, put on the models' even grid. Gaps are marked, never bridged."""

from functools import cache
from typing import NamedTuple

import numpy as np

from gaitstream_models.arrays import Doubles, Flags, Floats, Indices
from gaitstream_models.signal.joined import Joined
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS

RATE_HZ = 50
STEP_MS = 1000 // RATE_HZ
MARGIN = MARGIN_MS // STEP_MS
LENGTH = (MARGIN_MS + WINDOW_MS) // STEP_MS
GRID_MS = np.arange(LENGTH) * float(STEP_MS) - MARGIN_MS

FILTERED_ABOVE_HZ = 70  # a slower sensor holds next to nothing that could fold into the band of walking
CUTOFF_HZ = 21  # under half the grid's rate, with room for the filter's slope
_REACH = 4  # steps of the grid, that the filter reads on either side
_MOST_PHASES = 10


class Grid(NamedTuple):
    """Signals at the models' even rate.

    `values` is (rows, channels, LENGTH), and holds the row's mean in gaps.
    """

    values: Floats
    valid: Flags


_Terms = list[tuple[Indices, Floats]]  # the samples, and their weights, that add up to each point


class Stencil(NamedTuple):
    """The samples and weights that interpolate some rows of these times onto the grid."""

    t_ms: Doubles
    first: Indices
    end: Indices
    terms: _Terms


def resample(signals: Joined, rows: Indices, known: list[Stencil] | None = None) -> Grid:
    """Interpolate rows that have enough samples onto the grid.

    Calls that share `known` share the work for equal times.
    """
    first, end, step_ms = signals.first[rows], signals.end[rows], signals.step_ms[rows]
    opens = GRID_MS.searchsorted(signals.t_ms[first] - step_ms, "right")
    closes = GRID_MS.searchsorted(signals.t_ms[end - 1] + step_ms, "right")
    valid = np.ones((len(rows), LENGTH), bool)
    for row in np.flatnonzero((opens > 0) | (closes < LENGTH)).tolist():
        valid[row, : opens[row]] = valid[row, closes[row] :] = False
    for row in np.flatnonzero(np.logical_or.reduceat(signals.gaps, signals.first)[rows]).tolist():
        for gap in (first[row] + np.flatnonzero(signals.gaps[first[row] : end[row]])).tolist():
            before_ms, after_ms = signals.t_ms[gap : gap + 2]
            valid[row, GRID_MS.searchsorted(before_ms, "right") : GRID_MS.searchsorted(after_ms)] = False

    grid = np.empty((len(rows), len(signals.values), LENGTH), np.float32)
    fast = step_ms * FILTERED_ABOVE_HZ < 1000
    phases = np.where(fast, np.minimum(np.ceil(STEP_MS / step_ms - 0.05), _MOST_PHASES), 1).astype(int)
    for count in set(phases.tolist()):
        own = phases == count
        if count > 1:
            terms = _linear(signals, first[own], end[own], _fine_ms(count))
        else:
            terms = _cubic(signals, first[own], end[own], [] if known is None else known)
        for channel, series in enumerate(signals.values):
            points = _weighted(series, terms)
            grid[slice(None) if own.all() else own, channel] = _low_passed(points) if count > 1 else points

    valid &= np.isfinite(grid.sum(1))
    for row in np.flatnonzero(~valid.all(1)).tolist():
        kept = grid[row].compress(valid[row], axis=1)
        grid[row][:, ~valid[row]] = kept.sum(1, keepdims=True) / max(kept.shape[1], 1)
    return Grid(grid, valid)


def _weighted(series: Floats, terms: _Terms) -> Floats:
    total: Floats = series.take(terms[0][0], mode="clip") * terms[0][1]
    for index, weight in terms[1:]:
        term = series.take(index, mode="clip")
        term *= weight
        total += term
    return total


def _positions(signals: Joined, first: Indices, end: Indices, at_ms: Doubles) -> tuple[Indices, Floats]:
    """For each row and moment: the last sample that is no later, and the share of the way to the next."""
    indices = np.arange((end - first).max(), dtype=np.float64)
    positions = np.empty((len(first), *at_ms.shape))
    for row, (a, b) in enumerate(zip(first.tolist(), end.tolist(), strict=True)):
        positions[row] = np.interp(at_ms, signals.t_ms[a:b], indices[: b - a])
    at = positions.astype(np.intp)
    positions -= at
    at += first.reshape(-1, *[1] * at_ms.ndim)
    return at, positions.astype(np.float32)


def _cubic(signals: Joined, first: Indices, end: Indices, known: list[Stencil]) -> _Terms:
    """Catmull-Rom interpolation at fractional sample indices. A line would damp a slow sensor's steps."""
    for stencil in known:
        if all(map(np.array_equal, (end, first, signals.t_ms), (stencil.end, stencil.first, stencil.t_ms))):
            return stencil.terms
    at, x = _positions(signals, first, end, GRID_MS)
    runs_on = ~signals.gaps
    runs_on[signals.end - 1] = False
    before = at - runs_on.take(at - 1)
    after = at + runs_on.take(at)
    beyond = after + runs_on.take(after)
    rest = 1 - x
    weights = (-0.5 * x * rest * rest, 1 + x * x * (1.5 * x - 2.5), 1 + rest * rest * (1.5 * rest - 2.5))
    terms = list(zip((before, at, after, beyond), (*weights, -0.5 * x * x * rest), strict=True))
    known.append(Stencil(signals.t_ms, first, end, terms))
    return terms


def _linear(signals: Joined, first: Indices, end: Indices, at_ms: Doubles) -> _Terms:
    """Return the samples and weights of a linear interpolation. Each side of a gap holds its own value."""
    at, x = _positions(signals, first, end, at_ms)
    if signals.gaps.any():
        x = np.where(signals.gaps.take(at), x >= 0.5, x)
    return [(at, 1 - x), (at + (x > 0), x)]


@cache
def _fine_ms(phases: int) -> Doubles:
    """A grid that is this many times finer, as (phases, steps), with room for the filter at both ends."""
    steps = np.arange(-_REACH, LENGTH + _REACH) * phases + np.arange(phases)[:, None]
    return np.asarray(GRID_MS[0] + steps * (STEP_MS / phases))


def _low_passed(fine: Floats) -> Floats:
    """Low-pass (rows, phases, steps) of the fine grid, and thin it to the models' own."""
    phases = fine.shape[1]
    offsets = np.arange(-_REACH * phases, _REACH * phases + 1)
    taps = np.sinc(2 * CUTOFF_HZ / (RATE_HZ * phases) * offsets) * np.hamming(len(offsets))
    taps = (taps / taps.sum()).astype(np.float32)

    def shifted(offset: int) -> Floats:
        step, phase = divmod(offset, phases)
        return fine[:, phase, _REACH + step : _REACH + step + LENGTH]

    total: Floats = shifted(0) * taps[_REACH * phases]
    for offset in range(1, _REACH * phases + 1):
        pair = shifted(offset) + shifted(-offset)
        pair *= taps[_REACH * phases + offset]
        total += pair
    return total
