"""Tells a collector at once that its batches overlap. The results rest on the log, not on this."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.samples.overlaps import overlap_much
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream

_MOST_REMEMBERED = 20_000


class _Seen(NamedTuple):
    """A stream's span, and digests of its first and last sample: no sample may outlive an erasure here."""

    span: tuple[int, int]
    ends: tuple[int, int]


class OverlapWatch:
    """Remembers the latest acceleration at a stated rate, for each patient, source and device."""

    def __init__(self) -> None:
        self._latest: dict[tuple[int, str, Channel], _Seen] = {}

    def warnings(self, patient: int, streams: Sequence[Stream]) -> dict[str, str]:
        """By device."""
        found: dict[str, str] = {}
        for stream in streams:
            if stream.stated and stream.channel.sensor == "acc":
                key = patient, stream.source, stream.channel
                if (earlier := self._latest.pop(key, None)) and _contradicts(stream, stream.stated, earlier):
                    found[stream.channel.device] = _words(stream)
                self._latest[key] = _Seen(stream.stated, (_digest(stream, 0), _digest(stream, -1)))
                if len(self._latest) > _MOST_REMEMBERED:
                    del self._latest[next(iter(self._latest))]
        return found


def _contradicts(stream: Stream, span: tuple[int, int], earlier: _Seen) -> bool:
    """A batch that repeats another holds the other's end sample at the same time."""
    return overlap_much(span, earlier.span) and any(
        span[0] <= tick <= span[1] and _digest(stream, int(stream.ticks.searchsorted(tick - 1))) != digest
        for tick, digest in zip(*earlier, strict=True)
    )


def _digest(stream: Stream, row: int) -> int:
    return hash(stream.codes[row].tobytes())


def _words(stream: Stream) -> str:
    span_ms = (stream.ticks.item(-1) - stream.ticks.item(0)) / TICKS_PER_MS
    return (
        f"{stream.channel.device}: at the stated rate of {1000 * (len(stream.ticks) - 1) / span_ms:.4g} Hz "
        "this batch overlaps another, so neither gives a speed; send the true rate_hz, or each time in t_ms"
    )
