"""Recovers a sensor's even clock, from times stamped by the packet, by the second or on arrival.

Samples that come in a burst were taken one step apart. A line through the bursts' stamps, against the count
of samples, gives that step. A pause that the next bursts make up for was a delay; any other is a gap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.samples.merging import without_repeats
from gaitstream_models.arrays import Doubles, Flags, Indices
from gaitstream_models.windows import Signal

_SHORT = 3  # a step under a third of the mean is inside a burst; jitter seldom makes one
_BURSTY_SHARE = 0.25  # of the steps; packets of two make half
_STALLED_SHARE, _STALL_MS = 0.05, 70.0  # fewer are enough beside a pause that the models would take for a gap
_LONGEST_PAUSE_MS = 2100.0  # with stamps further apart, a window holds too few of them to fit a line
_SMALL_PACKET = 4  # samples; in one this small, disorder matters little and vibration would pass for it
# Steps about a second apart can each strike on a border between whole seconds, of which a window has seven.
_FEWEST_JUMPS, _FEWEST_JUMPS_IF_TIED = 3, 8
_FEWEST_BURSTS = 4
_WORST_FIT_MS = 200.0  # stamps that stray further from the line leave the rate in doubt by over 2%
_CATCH_UP_MS = 1500.0  # a delay is made up for within this
_SHORTEST_STEP_MS = 0.25
_NOISE = 0.3  # in m/s² or rad/s, over all axes: jumps this small say nothing about order


class _Fit(NamedTuple):
    misfit_ms: float
    step_ms: float
    runs: Indices  # for each stamp, the number of its run between gaps


def is_plainly_even(t_ms: Doubles) -> bool:
    """Whether the steps are so alike that `on_even_clock` would change no part of these samples."""
    if len(t_ms) < 2:
        return True
    steps = t_ms[1:] - t_ms[:-1]
    return bool(_SHORT * steps.item(steps.argmin()) > steps.item(steps.argmax()))


def is_bursty(t_ms: Doubles) -> bool:
    return _borders(t_ms) is not None


def on_even_clock(signal: Signal) -> Signal | None:
    """The samples at strictly rising times, or None where their true times cannot be recovered.

    Times that are even, or merely jittered, stay as they are.
    """
    t_ms, values = without_repeats(*signal)
    borders = _borders(t_ms)
    if borders is None:
        order = np.lexsort((*values.T[::-1], t_ms))  # of a stray two at one time, the smaller stays
        order = order[np.diff(t_ms[order], prepend=-np.inf) > 0]
        return Signal(t_ms[order], values[order])
    steps = np.diff(t_ms)
    has_ties = not steps.all()
    jumps = np.abs(np.diff(values, axis=0)).sum(axis=1)
    # A sensor that really records in short bursts jumps from one to the next, and its times are true.
    if _jumps_between_bursts(jumps, borders, _FEWEST_JUMPS_IF_TIED if has_ties else _FEWEST_JUMPS):
        return None if has_ties else Signal(t_ms, values)
    if np.count_nonzero(steps) * _SMALL_PACKET < len(steps) and _is_shuffled(values, jumps):
        return None
    even_ms = _fitted(t_ms, np.flatnonzero(np.append(True, borders)))
    if even_ms is None:
        return Signal(t_ms, values) if not has_ties and steps.max() <= _STALL_MS else None
    rising = np.append(True, even_ms[1:] > np.maximum.accumulate(even_ms)[:-1])
    return Signal(even_ms[rising], values[rising])


def _borders(t_ms: Doubles) -> Flags | None:
    """Which steps lead from one burst to the next, or None where the samples do not come in bursts."""
    steps = t_ms[1:] - t_ms[:-1]
    near = steps[steps <= _LONGEST_PAUSE_MS]
    if len(near) < _FEWEST_BURSTS:
        return None
    borders: Flags = _SHORT * steps > max(float(near.sum()) / len(near), 2 * _SHORTEST_STEP_MS)
    share = 1 - np.count_nonzero(borders) / len(steps)
    if share < (_STALLED_SHARE if near.max() > _STALL_MS else _BURSTY_SHARE):
        return None
    # A burst may stall for a moment, which is still far less than the pause after it.
    return borders & (_SHORT * steps > _middle(near[_SHORT * near > near.mean()])) if near.any() else borders


def _jumps_between_bursts(jumps: NDArray[np.float32], borders: Flags, fewest: int) -> bool:
    at = np.flatnonzero(borders[1:-1]) + 1
    beside = np.maximum(jumps[at - 1], jumps[at + 1])
    return bool(np.count_nonzero(jumps[at] > 2 * beside + _NOISE) >= max((len(at) + 1) / 2, fewest))


def _is_shuffled(values: NDArray[np.float32], jumps: NDArray[np.float32]) -> bool:
    """Whether samples are out of order. In order, neighbours are more alike than those four apart."""
    apart = float(np.abs(values[4:] - values[:-4]).sum(axis=1).mean())
    return float(jumps.mean()) > max(0.9 * apart, 5 * _NOISE)


def _fitted(t_ms: Doubles, firsts: Indices) -> Doubles | None:
    """Even times that put each burst's first sample at about its stamp, so a window needs no later stamp."""
    if len(firsts) < _FEWEST_BURSTS:
        return None
    lasts = np.append(firsts[1:], len(t_ms)) - 1
    # A packet may bear the time of its first sample or of its last. The outer bursts may be incomplete.
    by_first, by_last = _line(t_ms, firsts[1:]), _line(t_ms, lasts[:-1])
    is_by_first = by_first.misfit_ms <= by_last.misfit_ms + 1e-6
    misfit_ms, step_ms, runs = by_first if is_by_first else by_last
    if not (misfit_ms <= _WORST_FIT_MS and step_ms >= _SHORTEST_STEP_MS):
        return None
    runs = np.append(0, runs) if is_by_first else np.append(runs, runs[-1])
    lags_ms = t_ms[firsts] - t_ms[0] - firsts * step_ms
    weights = np.append(1e-9, np.ones(len(firsts) - 1))
    offsets_ms = np.bincount(runs, lags_ms * weights) / np.bincount(runs, weights)
    even_ms = np.repeat(offsets_ms[runs], lasts - firsts + 1) + np.arange(len(t_ms)) * step_ms
    return np.asarray(t_ms[0] + even_ms.round(3), np.float64)


def _line(t_ms: Doubles, stamped: Indices) -> _Fit:
    """Fit lines of one slope through the stamped samples, with a new line after each gap."""
    at_ms, counts = t_ms[stamped] - t_ms[0], np.diff(stamped)
    pauses_ms = np.diff(at_ms)
    step_ms = _middle(pauses_ms / counts)
    is_noisy = _middle(np.abs(pauses_ms - counts * step_ms)) > step_ms / 10
    if is_noisy:  # then the step needs a longer base
        lag = max(1, len(stamped) // 8)
        step_ms = _middle((at_ms[lag:] - at_ms[:-lag]) / (stamped[lag:] - stamped[:-lag]))
    excess_ms = pauses_ms - counts * step_ms
    least_gap_ms = max(1.5 * step_ms, 5 * _middle(np.abs(excess_ms)))
    lags_ms, is_gap = at_ms - stamped * step_ms, np.zeros(len(stamped), bool)
    for before in np.flatnonzero(excess_ms > least_gap_ms).tolist():
        first = at_ms.searchsorted(at_ms[before] - _CATCH_UP_MS)
        end = at_ms.searchsorted(at_ms[before + 1] + _CATCH_UP_MS, "right")
        shift_ms = lags_ms[before + 1 : end].min() - lags_ms[first : before + 1].min()
        is_unproven = is_noisy and end - before <= _FEWEST_BURSTS and shift_ms < _WORST_FIT_MS
        is_gap[before + 1] = shift_ms > least_gap_ms and not is_unproven
    runs = is_gap.cumsum()
    sizes = np.bincount(runs)
    x = stamped - (np.bincount(runs, stamped) / sizes)[runs]
    y = at_ms - (np.bincount(runs, at_ms) / sizes)[runs]
    if not (spread := float(x @ x)):
        return _Fit(np.inf, step_ms, runs)
    step_ms = float(x @ y) / spread
    return _Fit(float(np.sqrt(np.mean((y - x * step_ms) ** 2))), step_ms, runs)


def _middle(values: NDArray[np.floating]) -> float:
    return float(np.sort(values)[len(values) // 2])
