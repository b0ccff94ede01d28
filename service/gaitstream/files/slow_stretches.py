"""Finds the time in which a device sampled too slowly to give a speed, as a phone does while it idles."""

from dataclasses import dataclass

import numpy as np

from gaitstream.clock import MINUTE_MS
from gaitstream.files.options import needed_rate_hz, slowest_rate_hz
from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import Device
from gaitstream_models.windows import WINDOW_MS

_LONGEST_STEP_MS = 10 * MINUTE_MS  # a longer one is a gap
_FEWEST_WINDOWS = 3  # among fast ones, fewer are the edges of gaps


@dataclass(slots=True)
class SlowStretches:
    """Sums up one device's acceleration, window by window."""

    device: Device
    has_fast: bool = False
    _windows: int = 0
    _steps: int = 0
    _span_ms: float = 0.0

    def add(self, t_ms: Doubles) -> None:
        windows = np.floor(t_ms * (1 / WINDOW_MS))
        ends = np.append(np.flatnonzero(windows[1:] != windows[:-1]), len(t_ms) - 1)
        firsts = np.append(0, ends[:-1] + 1)
        # Where window after window has a sample or two, the step to the next window counts as well.
        is_sparse = ends - firsts < 2
        lasts = ends + (is_sparse & np.append(is_sparse[1:], False))
        steps, span_ms = lasts - firsts, np.abs(t_ms[lasts] - t_ms[firsts])
        is_fast = 1000 * steps >= slowest_rate_hz(self.device) * span_ms
        is_slow = ~is_fast & (span_ms >= WINDOW_MS / 2) & (span_ms <= _LONGEST_STEP_MS)
        is_slow &= t_ms[lasts] > t_ms[firsts]
        self.has_fast |= bool((is_fast & (steps > 0)).any())
        self._windows += int(is_slow.sum())
        self._steps += int(steps[is_slow].sum())
        self._span_ms += float(span_ms[is_slow].sum())

    def sentence(self) -> str | None:
        if self._windows < (_FEWEST_WINDOWS if self.has_fast else 1):
            return None
        seconds = max(self._windows * WINDOW_MS, self._span_ms) / 1000
        length = f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:,.0f} min"
        return (
            f"For {length} the {self.device} gave {1000 * self._steps / self._span_ms:.3g} samples a second, "
            f"and walking speed needs {needed_rate_hz(slowest_rate_hz(self.device))}."
        )
