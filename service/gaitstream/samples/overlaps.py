"""Finds different samples that claim the same time on one device. They would blend into nonsense.

Batches overlap when they state too low a rate, since each then runs on into the next. Files overlap when they
hold separate recordings. A copy of the same samples is no fault in either.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Channel, Stream
from gaitstream_models.arrays import Doubles
from gaitstream_models.windows import WINDOW_MS

File = TypeVar("File")
StreamsSince = Callable[[int], Iterable[Stream]]  # a batch's streams from about a tick on, in time order
# A smaller overlap is a clock that runs a little fast, or jitter in the batches' starts.
_LEAST_SHARE, _LEAST_TICKS = 0.04, 100 * TICKS_PER_MS
_MOST_COMPARED = 16  # so that batches which all have one start cost no more than others
_MOST_REMEMBERED = 20_000
_SAME_CODES, _SAME_MPS2 = 5, 0.02  # a copy of a batch, or of a file, may have been saved with fewer digits
_ALLOWED_DIFFERENCES = 2  # two copies of one file can differ only in the windows where one of them starts
_MOST_RESTARTS = 50  # more steps back in one block are rows in no order, not a clock that starts again


class Misdated(NamedTuple):
    """A span in which one source's sensor has no true times."""

    source: str
    device: str
    sensor: str
    first_tick: int
    last_tick: int


def any_overlap(streams: Iterable[Stream]) -> bool:
    spans = sorted((each.ticks.item(0), each.ticks.item(-1)) for each in streams)
    return any(next_first < last for (_, last), (next_first, _) in pairwise(spans))


def find_misdated(streams: Sequence[Stream]) -> set[Misdated]:
    """The spans of the batches that state too low a rate, among the streams of one source and channel."""
    found: set[Misdated] = set()
    running: list[Stream] = []
    for stream in sorted((each for each in streams if each.stated), key=lambda each: each.ticks.item(0)):
        running = [each for each in running[-_MOST_COMPARED:] if each.ticks.item(-1) > stream.ticks.item(0)]
        device, sensor, _ = stream.channel
        for earlier in running:
            if _contradict(earlier, stream):
                found |= {
                    Misdated(s.source, device, sensor, *s.stated) for s in (earlier, stream) if s.stated
                }
        running.append(stream)
    return found


class StatedSpan(NamedTuple):
    """Where a stated rate puts a batch's acceleration, with digests of its first and last sample."""

    source: str
    channel: Channel
    ticks: tuple[int, int]
    digests: tuple[int, int]
    samples: int


def stated_spans(streams: Iterable[Stream]) -> list[StatedSpan]:
    return [
        StatedSpan(s.source, s.channel, s.stated, (_digest(s, 0), _digest(s, -1)), len(s.ticks))
        for s in streams
        if s.stated and s.channel.sensor == "acc"
    ]


class OverlapWatch:
    """Warns a collector at once that its batches overlap. Results rest on `find_misdated`, not on this."""

    def __init__(self) -> None:
        # Digests alone are kept, since no sample may outlive an erasure here.
        self._latest: dict[tuple[int, str, Channel], StatedSpan] = {}

    def warnings(self, patient: int, spans: Sequence[StatedSpan], since: StreamsSince) -> dict[str, str]:
        """A warning for each device whose acceleration overlaps that of the batch before."""
        found: dict[str, str] = {}
        for span in spans:
            key = patient, span.source, span.channel
            if (earlier := self._latest.pop(key, None)) and _contradicts_ends(span, earlier, since):
                found[span.channel.device] = _warning(span)
            self._latest[key] = span
            if len(self._latest) > _MOST_REMEMBERED:
                del self._latest[next(iter(self._latest))]
        return found

    def forget(self, patient: int) -> None:
        self._latest = {key: latest for key, latest in self._latest.items() if key[0] != patient}


class FileOverlaps(Generic[File]):
    """Compares the first sample of each 5 s window across a recording's runs of rising times."""

    def __init__(self) -> None:
        self._firsts: dict[tuple[str, float], tuple[int, float, list[float]]] = {}  # by device and window
        self._latest: dict[tuple[File, str], tuple[int, float]] = {}  # the run under way, and its last time
        self._files: list[File] = []  # by run
        self._differences: Counter[tuple[int, int]] = Counter()

    def conflict(self, file: File, device: str, t_ms: Doubles, values: Doubles) -> File | None:
        """The file, which may be this one, that holds other samples for the times of this block."""
        run, last_ms = self._latest.get((file, device), (-1, np.inf))
        restarts = np.flatnonzero(np.diff(t_ms, prepend=last_ms) < -WINDOW_MS)
        if len(restarts) > _MOST_RESTARTS:
            restarts = restarts[restarts == 0]
        for index, (first, end) in enumerate(pairwise([0, *restarts, len(t_ms)])):
            if index:
                run = len(self._files)
                self._files.append(file)
            if end > first and (other := self._check_run(run, device, t_ms[first:end], values[first:end])):
                return other
        self._latest[file, device] = run, float(t_ms[-1])
        return None

    def _check_run(self, run: int, device: str, t_ms: Doubles, values: Doubles) -> File | None:
        windows = np.floor(t_ms / WINDOW_MS)
        rows = np.flatnonzero(np.append(True, windows[1:] != windows[:-1]))
        rows = rows[np.unique(windows[rows], return_index=True)[1]]
        for window, at_ms, sample in zip(*(x[rows].tolist() for x in (windows, t_ms, values)), strict=True):
            other, other_ms, other_sample = self._firsts.setdefault((device, window), (run, at_ms, sample))
            if other != run and math.dist(sample, other_sample) > _SAME_MPS2:
                self._differences[other, run] += 1
                # A file may begin amid samples that share one time, but then that time is its first.
                is_certain = at_ms == other_ms and not (len(t_ms) > 1 and at_ms == t_ms[0] == t_ms[1])
                if is_certain or self._differences[other, run] > _ALLOWED_DIFFERENCES:
                    return self._files[other]
        return None


def _overlap_much(one: tuple[int, int] | None, other: tuple[int, int] | None) -> bool:
    """Whether two spans of ticks, each from a stated rate, overlap by more than a clock's drift."""
    if not (one and other):
        return False
    (start, end), (next_start, next_end) = sorted([one, other])
    return min(end, next_end) - next_start > max(_LEAST_SHARE * (end - start), _LEAST_TICKS)


def _contradict(one: Stream, other: Stream) -> bool:
    """Whether two batches overlap by much, and are not the same samples sent again."""
    if not _overlap_much(one.stated, other.stated):
        return False
    rows = slice(one.ticks.searchsorted(other.ticks[0]), one.ticks.searchsorted(other.ticks[-1], "right"))
    if not len(ticks := one.ticks[rows]):
        return False
    partners = np.minimum(other.ticks.searchsorted(ticks - 1), len(other.ticks) - 1)
    differences = np.abs(other.codes[partners].astype(np.int64) - one.codes[rows]).max(axis=1)
    return bool(np.mean(differences > _SAME_CODES) > 0.2)


def _contradicts_ends(span: StatedSpan, other: StatedSpan, since: StreamsSince) -> bool:
    """The same test, where only the other batch's span and the digests of its end samples are known."""
    first_tick, last_tick = span.ticks
    return _overlap_much(span.ticks, other.ticks) and any(
        first_tick <= tick <= last_tick and _digest_at(tick - 1, span, since) != digest
        for tick, digest in zip(other.ticks, other.digests, strict=True)
    )


def _digest_at(tick: int, span: StatedSpan, since: StreamsSince) -> int | None:
    """The digest of a span's first sample from this tick on."""
    for stream in since(tick):
        if (stream.channel, stream.stated) == (span.channel, span.ticks) and stream.ticks.item(-1) >= tick:
            return _digest(stream, int(stream.ticks.searchsorted(tick)))
    return None


def _digest(stream: Stream, row: int) -> int:
    return zlib.crc32(stream.codes[row].tobytes())


def _warning(span: StatedSpan) -> str:
    first_tick, last_tick = span.ticks
    rate_hz = 1000 * TICKS_PER_MS * (span.samples - 1) / (last_tick - first_tick)
    return (
        f"{span.channel.device}: at the stated rate of {rate_hz:.4g} Hz "
        "this batch overlaps another, so neither gives a speed; send the true rate_hz, or each time in t_ms"
    )
