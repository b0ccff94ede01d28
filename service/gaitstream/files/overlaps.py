"""Noticing two different recordings of one device at the same time, which would blend into nonsense."""

import math
from collections import Counter
from itertools import count

import numpy as np

from gaitstream.files.source_file import Source
from gaitstream.samples.gravity import Array

_SPAN_MS = 5000
# Two copies of one recording can differ only in the spans where one of them starts.
_ALLOWED_DIFFERENCES = 2
# A copy may have been saved with fewer digits.
_ROUNDING_MPS2 = 0.02
# More steps back than this in one block are rows in no order, not a clock that starts again.
_MOST_RESTARTS = 50


class Overlaps:
    """Remembers the first sample of each 5 s span, and which run of rising times it came from."""

    def __init__(self) -> None:
        self._firsts: dict[str, dict[int, tuple[int, float, list[float]]]] = {}
        self._runs: dict[tuple[Source, str], tuple[int, float]] = {}
        self._sources: dict[int, Source] = {}
        self._differences: Counter[tuple[int, int]] = Counter()
        self._numbers = count()

    def check(self, source: Source, device: str, t_ms: Array, values: Array) -> None:
        run, last_ms = self._runs.get((source, device), (-1, np.inf))
        steps = np.diff(t_ms, prepend=last_ms)
        restarts = np.flatnonzero(steps < -_SPAN_MS)
        if len(restarts) > _MOST_RESTARTS:
            restarts = restarts[restarts == 0]
        for index, (times, rows) in enumerate(
            zip(np.split(t_ms, restarts), np.split(values, restarts), strict=True)
        ):
            if index:
                run = next(self._numbers)
                self._sources[run] = source
            if len(times):
                self._check_run(run, device, times, rows)
        self._runs[source, device] = run, float(t_ms[-1])

    def _check_run(self, run: int, device: str, t_ms: Array, values: Array) -> None:
        firsts = self._firsts.setdefault(device, {})
        spans = np.floor(t_ms / _SPAN_MS)
        rows = np.flatnonzero(np.append(True, spans[1:] != spans[:-1]))
        rows = rows[np.unique(spans[rows], return_index=True)[1]]
        for span, at_ms, sample in zip(
            spans[rows].tolist(), t_ms[rows].tolist(), values[rows].tolist(), strict=True
        ):
            other, other_ms, other_sample = firsts.setdefault(int(span), (run, at_ms, sample))
            if other != run and math.dist(sample, other_sample) > _ROUNDING_MPS2:
                self._differences[other, run] += 1
                # A file may begin amid samples that share one time, but then that time is its first.
                is_rival = at_ms == other_ms and not (len(t_ms) > 1 and at_ms == t_ms[0] == t_ms[1])
                if is_rival or self._differences[other, run] > _ALLOWED_DIFFERENCES:
                    self._refuse(self._sources[run], self._sources[other], device)

    def _refuse(self, source: Source, other: Source, device: str) -> None:
        if source == other:
            raise source.fault(
                f"The time starts again part-way, with other {device} samples. "
                "Save each recording as its own file."
            )
        raise source.fault(
            f"This and {other.path} hold different {device} samples for the same times. "
            "Give separate recordings one at a time, or name each file's device with its own --device."
        )
