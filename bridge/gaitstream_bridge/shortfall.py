"""Lost packets of a shoe with no clock, seen only as a rate that falls short of the one it was set to."""

from collections import deque

MOST_LOSS = 0.07  # past this the samples that remain are spread so far that a stride's length is wrong
_RECENT = 200  # steps; four seconds at 50 Hz
_FEWEST = 50
_DROPOUT_STEPS = 8  # a longer silence becomes a gap, which spoils only its own window


class Shortfall:
    def __init__(self, rate_hz: float) -> None:
        self._step_ms = 1000 / rate_hz
        self._steps_ms: deque[float] = deque(maxlen=_RECENT)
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
        return max(1 - self._step_ms * len(self._steps_ms) / max(sum(self._steps_ms), 1e-9), 0.0)
