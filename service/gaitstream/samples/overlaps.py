"""Batches that state too low a rate. Each then runs on into the next, and all of its times are wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Stream

# Less is a clock that runs a little fast, or jitter in the batches' starts.
_LEAST_SHARE, _LEAST_TICKS = 0.04, 100 * TICKS_PER_MS
_MOST_COMPARED = 16  # so that batches which all have one start cost no more than others
_SAME_CODES = 5  # a copy may have been saved with fewer digits


class Misdated(NamedTuple):
    """A span in which one source's sensor has no true times."""

    source: str
    device: str
    sensor: str
    first_tick: int
    last_tick: int


def misdated(streams: Sequence[Stream]) -> set[Misdated]:
    """Among the streams of one source and channel."""
    found: set[Misdated] = set()
    running: list[Stream] = []
    for stream in sorted((each for each in streams if each.stated), key=lambda each: each.ticks.item(0)):
        running = [each for each in running[-_MOST_COMPARED:] if each.ticks.item(-1) > stream.ticks.item(0)]
        for earlier in running:
            if _contradict(earlier, stream):
                found |= {
                    Misdated(s.source, *s.channel[:2], *s.stated) for s in (earlier, stream) if s.stated
                }
        running.append(stream)
    return found


def overlap_much(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """For two spans of ticks."""
    (start, end), (next_start, next_end) = sorted([one, other])
    return min(end, next_end) - next_start > max(_LEAST_SHARE * (end - start), _LEAST_TICKS)


def _contradict(one: Stream, other: Stream) -> bool:
    """They overlap by much, and are not the same samples sent again."""
    if not (one.stated and other.stated and overlap_much(one.stated, other.stated)):
        return False
    rows = slice(one.ticks.searchsorted(other.ticks[0]), one.ticks.searchsorted(other.ticks[-1], "right"))
    if not len(ticks := one.ticks[rows]):
        return False
    partners = np.minimum(other.ticks.searchsorted(ticks - 1), len(other.ticks) - 1)
    differences = np.abs(other.codes[partners].astype(np.int64) - one.codes[rows]).max(axis=1)
    return bool(np.mean(differences > _SAME_CODES) > 0.2)
