"""A patient's latest samples, kept ready so that live windows need not be read back from the log."""

from collections.abc import Sequence

import numpy as np

from gaitstream.ingest.streams import Channel, Stream
from gaitstream_models.windows import Signal

# A watch 10 s behind, its 5 s batch, the window that this began in, and that window's margin.
_HELD_MS = 24_000
_FEWEST_SAMPLES = 1250
_MOST_SAMPLES = 12_500


class RingBuffer:
    """One channel, in arrays that are allocated once. New samples push the oldest out.

    The samples slide to the front when the end is reached, so that any span is one slice.
    """

    __slots__ = ("_count", "_t_ms", "_values")

    def __init__(self, capacity: int, width: int) -> None:
        self._t_ms = np.empty(capacity)
        self._values = np.empty((capacity, width), np.float32)
        self._count = 0

    def append(self, signal: Signal) -> float:
        """Returns the latest time at which a sample is now not held, or 0 if none was lost."""
        t_ms, values = signal
        count, capacity, lost_ms = self._count, len(self._t_ms), 0.0
        if count and t_ms.item(0) <= self._t_ms.item(count - 1):  # late or repeated: left to the log
            new = int(t_ms.searchsorted(self._t_ms.item(count - 1), "right"))
            lost_ms, t_ms, values = t_ms.item(new - 1), t_ms[new:], values[new:]
        if len(t_ms) > capacity:
            lost_ms, t_ms, values, count = t_ms.item(-capacity - 1), t_ms[-capacity:], values[-capacity:], 0
        if (excess := count + len(t_ms) - capacity) > 0:
            lost_ms = max(lost_ms, self._t_ms.item(excess - 1))
            self._t_ms[: count - excess] = self._t_ms[excess:count]
            self._values[: count - excess] = self._values[excess:count]
            count -= excess
        self._count = count + len(t_ms)
        self._t_ms[count : self._count] = t_ms
        self._values[count : self._count] = values
        return lost_ms

    def since(self, from_ms: int) -> Signal:
        """A copy, since the models read it in another thread."""
        first = self._t_ms[: self._count].searchsorted(from_ms)
        return Signal(self._t_ms[first : self._count].copy(), self._values[first : self._count].copy())


class Recent:
    """All of a patient's channels. They hold every logged sample that is later than `complete_after_ms`."""

    __slots__ = ("_rings", "complete_after_ms", "used_ms", "writes")

    def __init__(self, complete_after_ms: float) -> None:
        self.complete_after_ms = complete_after_ms
        self.writes = 0  # batches on their way to the log, which may be there already but are not yet here
        self.used_ms = 0
        self._rings: dict[Channel, RingBuffer] = {}

    def add(self, streams: Sequence[Stream]) -> None:
        for stream in streams:
            signal = stream.signal()
            if (ring := self._rings.get(stream.channel)) is None:
                ring = self._rings[stream.channel] = RingBuffer(_capacity(signal), stream.channel.width)
            self.complete_after_ms = max(self.complete_after_ms, ring.append(signal))

    def since(self, from_ms: int) -> dict[Channel, Signal] | None:
        """None where only the log can tell."""
        if self.writes or from_ms <= self.complete_after_ms:
            return None
        return {channel: ring.since(from_ms) for channel, ring in self._rings.items()}


def _capacity(signal: Signal) -> int:
    step_ms = (signal.t_ms.item(-1) - signal.t_ms.item(0)) / max(1, len(signal.t_ms) - 1)
    return min(max(int(_HELD_MS / (step_ms or _HELD_MS)), _FEWEST_SAMPLES), _MOST_SAMPLES)
