"""A patient's latest samples, kept ready so that live windows need not be read back from the log."""

from collections.abc import Sequence

import numpy as np

from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream
from gaitstream.stream.tracks import Buffered

# A watch 10 s behind, its 5 s batch, the window that this began in, and that window's margin.
_HELD_MS = 24_000
_FEWEST_SAMPLES = 1250
_MOST_SAMPLES = 12_500
# Every sensor of every device, and a second phone. Sources that keep changing must not pile up.
_MOST_RINGS = 32


class RingBuffer:
    """The latest samples of one channel. They slide to the front when it is full, so a span is one slice."""

    __slots__ = ("_codes", "_count", "_ticks")

    def __init__(self, channel: Channel, capacity: int) -> None:
        self._ticks = np.empty(capacity, np.int64)
        self._codes = np.empty((capacity, channel.width), np.int32)
        self._count = 0

    def append(self, stream: Stream) -> float:
        """Add samples, and return the time of the latest one that is now not held, or 0 if none was lost."""
        ticks, codes = stream.ticks, stream.codes
        count, capacity, lost = self._count, len(self._ticks), 0
        if count and ticks.item(0) <= self._ticks.item(count - 1):  # late or repeated: left to the log
            new = int(ticks.searchsorted(self._ticks.item(count - 1), "right"))
            lost, ticks, codes = ticks.item(new - 1), ticks[new:], codes[new:]
        if len(ticks) > capacity:
            lost, ticks, codes, count = ticks.item(-capacity - 1), ticks[-capacity:], codes[-capacity:], 0
        if (excess := count + len(ticks) - capacity) > 0:
            lost = max(lost, self._ticks.item(excess - 1))
            self._ticks[: count - excess] = self._ticks[excess:count]
            self._codes[: count - excess] = self._codes[excess:count]
            count -= excess
        self._count = count + len(ticks)
        self._ticks[count : self._count] = ticks
        self._codes[count : self._count] = codes
        return lost / TICKS_PER_MS

    @property
    def last_ms(self) -> float:
        return self._ticks.item(self._count - 1) / TICKS_PER_MS if self._count else 0.0

    def since(self, from_ms: int) -> tuple[bytes, bytes]:
        """A copy of the ticks and of the codes from this moment on."""
        span = slice(self._ticks[: self._count].searchsorted(from_ms * TICKS_PER_MS), self._count)
        return self._ticks[span].tobytes(), self._codes[span].tobytes()


class PatientBuffers:
    """A patient's ring buffers. They hold every logged sample later than `complete_after_ms`."""

    __slots__ = ("_rings", "complete_after_ms", "used_ms", "writes")

    def __init__(self, complete_after_ms: float) -> None:
        self.complete_after_ms = complete_after_ms
        self.writes = 0  # batches on their way to the log, which may be there already but are not yet here
        self.used_ms = 0
        self._rings: dict[tuple[str, Channel], RingBuffer] = {}

    def add(self, streams: Sequence[Stream]) -> None:
        for stream in streams:
            if (ring := self._rings.get(key := (stream.source, stream.channel))) is None:
                if len(self._rings) >= _MOST_RINGS:
                    oldest = self._rings.pop(min(self._rings, key=lambda each: self._rings[each].last_ms))
                    self.complete_after_ms = max(self.complete_after_ms, oldest.last_ms)
                ring = self._rings[key] = RingBuffer(stream.channel, _capacity(stream))
            self.complete_after_ms = max(self.complete_after_ms, ring.append(stream))

    def since(self, from_ms: int) -> list[Buffered] | None:
        """Every channel's samples from this moment on, or None if only the log has them all."""
        if self.writes or from_ms <= self.complete_after_ms:
            return None
        return [
            (source, *channel, *ring.since(from_ms))
            for (source, channel), ring in self._rings.items()
            if ring.last_ms >= from_ms
        ]


def _capacity(stream: Stream) -> int:
    step = (stream.ticks.item(-1) - stream.ticks.item(0)) / max(1, len(stream.ticks) - 1)
    return min(max(int(_HELD_MS * TICKS_PER_MS / step) if step else 0, _FEWEST_SAMPLES), _MOST_SAMPLES)
