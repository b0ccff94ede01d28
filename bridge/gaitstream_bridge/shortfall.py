"""Lost packets of a shoe with no clock, seen only as a rate that falls short of the one it was set to."""

from collections import deque
from statistics import fmean

MOST_LOSS = 0.07  # past this the samples that remain are spread so far that a stride's length is wrong
# In steps: four seconds at 50 Hz show a sudden loss, and thirty a steady one, which four often hide by luck.
_RECENT, _LASTING = 200, 1500
_FEWEST = 50
_DROPOUT_STEPS = 8  # a longer silence becomes a gap, which spoils only its own window


class Shortfall:
    def __init__(self, rate_hz: float) -> None:
        self._step_ms = 1000 / rate_hz
        self._steps_ms: deque[float] = deque(maxlen=_LASTING)
        self._last_ms: float | None = None

    def add(self, times_ms: list[float]) -> None:
        for t_ms in times_ms:
            if self._last_ms is not None:
                self._steps_ms.append(min(t_ms - self._last_ms, _DROPOUT_STEPS * self._step_ms))
            self._last_ms = t_ms

    @property
    def loss(self) -> float | None:
        """The share lost of late, or None if too few samples have come to tell."""
        if len(self._steps_ms) < _FEWEST:
            return None
        steps_ms = list(self._steps_ms)
        return 1 - self._step_ms / max(fmean(steps_ms[-_RECENT:]), fmean(steps_ms), self._step_ms)
