"""Unwraps clocks that count in a fixed number of bits, and so start again from zero."""

from collections.abc import Callable

import numpy as np

from gaitstream_models.arrays import Doubles

_MODULI = 2.0 ** np.array([8, 16, 24, 31, 32])
# Any other step back is a new recording. A wrap may lose a few packets, or a thousandth of its range.
_LOST = 16


def unwrapper(step: float) -> Callable[[Doubles], Doubles]:
    """A function that undoes a counter's wraps, block after block. `step` is its usual step."""
    last, turns = np.nan, 0.0

    def run_on(counts: Doubles) -> Doubles:
        nonlocal last, turns
        known = np.flatnonzero(~np.isnan(counts))
        if not len(known):
            return counts
        steps = np.diff(counts[known], prepend=last)
        added = np.zeros(len(counts))
        backs = np.flatnonzero(steps < -_MODULI[0] / 2)
        for modulus in _MODULI[8 * _LOST * step < _MODULI]:
            ahead = steps[backs] + modulus
            added[known[backs[(ahead > 0) & (ahead <= max(_LOST * step, modulus / 1000))]]] = modulus
        added = added.cumsum() + turns
        last, turns = counts[known[-1]], added[-1]
        return np.asarray(counts + added)

    return run_on
