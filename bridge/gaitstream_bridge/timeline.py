"""A shoe's ticks to times on this computer's clock.

A tick is a millisecond of the shoe's clock or, with no clock, one sample. The radio only ever delays a
packet, so the quickest packet of each second lies near one straight line of arrival against ticks. Times
follow that line, and ease toward each new fit of it so that they never jump.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_bridge.profile import Sample

Array = NDArray[np.float64]

_SECOND_MS = 1000
_HOLD_MS = 1500  # a sample waits for later ones, which tell a delay from a gap
_SETTLE_MS = 4000  # enough seconds for a first fit, and to see that a delay has come to stay
_SLOPE_POINTS = 120  # two minutes: long against jitter, short against a crystal warming up
_OFFSET_POINTS = 30  # the recent seconds, over which an error in the slope adds little
_MAX_DRIFT = 500e-6  # the most that Bluetooth allows a device's sleep clock
_MAX_EASING = 0.003  # stretches a stride, and so its speed, by no more than this share
_CLOCK_STEP_MS = 1000  # a lasting delay past this is a clock that stood still, not a full queue
_COUNT_STEP_MS = 60  # with no clock, a lasting delay past this is lost samples; less is within jitter
_CATCHING_UP_MS = 50  # a delay that shrinks by this in a second is a queue that is emptying


class _Line(NamedTuple):
    tick: float
    at_tick_ms: float
    ms_per_tick: float

    def times_ms(self, ticks: Array) -> Array:
        return self.at_tick_ms + (ticks - self.tick) * self.ms_per_tick


class Timeline:
    """Times for one unbroken run of rising ticks."""

    def __init__(self, has_clock: bool) -> None:
        self._has_clock = has_clock
        self._step_ms = _CLOCK_STEP_MS if has_clock else _COUNT_STEP_MS
        self._stamps: list[tuple[float, float]] = []
        self._samples: list[Sample] = []
        self._quickest: deque[tuple[float, float]] = deque(maxlen=_SLOPE_POINTS)
        self._line: _Line | None = None

    def add(self, tick: float, arrival_ms: float, sample: Sample) -> None:
        self._stamps.append((tick, arrival_ms))
        self._samples.append(sample)

    def take(self, now_ms: float) -> list[tuple[float, Sample]]:
        """The samples whose times are settled by `now_ms`. Infinity ends the run and takes them all."""
        timed: list[tuple[float, Sample]] = []
        while self._stamps:
            ticks, arrivals_ms = np.array(self._stamps).T
            if self._line is None and now_ms - arrivals_ms[0] < _SETTLE_MS:
                break
            line = self._line or self._first_line(ticks, arrivals_ms)
            if line is None:
                self._forget(len(ticks))
                break
            delays_ms = arrivals_ms - line.times_ms(ticks)
            on_time = int(np.count_nonzero(np.minimum.accumulate(delays_ms[::-1]) <= self._step_ms))
            if not on_time and now_ms == np.inf and self._has_clock:
                on_time = len(ticks)
            if not on_time:
                if now_ms != np.inf and not _has_come_to_stay(arrivals_ms, delays_ms):
                    break
                self._start_again()
                continue
            ready = min(on_time, int(np.count_nonzero(arrivals_ms <= now_ms - _HOLD_MS)))
            if not ready:
                break
            times_ms = self._place(line, ticks[:on_time], arrivals_ms[:on_time], ready)
            timed += zip(times_ms.tolist(), self._samples, strict=False)
            self._forget(len(times_ms))
        return timed

    def _place(self, line: _Line, ticks: Array, arrivals_ms: Array, ready: int) -> Array:
        """Times for the first `ready` ticks; none if the line proves so wrong that it is dropped."""
        points = _quickest(ticks, arrivals_ms, line)
        fit = self._fit([*self._quickest, *points], line)
        last = ticks[ready - 1 : ready]
        error_ms = float((fit.times_ms(last) - line.times_ms(last))[0])
        if self._line and error_ms < -self._step_ms:
            self._start_again()
            return ticks[:0]
        if self._line:
            span_ticks = last[0] - line.tick
            wanted = line.ms_per_tick + error_ms / span_ticks
            easing = _MAX_EASING * fit.ms_per_tick
            line = line._replace(
                ms_per_tick=fit.ms_per_tick + np.clip(wanted - fit.ms_per_tick, -easing, easing)
            )
        else:
            line = fit
        times_ms = line.times_ms(ticks[:ready])
        self._quickest += [point for point in points if point[0] <= last[0]]
        self._line = _Line(last[0], times_ms[-1], fit.ms_per_tick)
        return times_ms

    def _first_line(self, ticks: Array, arrivals_ms: Array) -> _Line | None:
        """None if there is no clock and too little has come to tell the rate."""
        ms_per_tick = 1.0
        if not self._has_clock:
            ends = np.flatnonzero(np.diff((arrivals_ms - arrivals_ms[0]) // (_SECOND_MS / 2)))
            if len(ends) < 2:
                return None
            ms_per_tick = float(np.median(np.diff(arrivals_ms[ends]) / np.diff(ticks[ends])))
        line = _Line(ticks[0], arrivals_ms[0], ms_per_tick)
        return self._fit(_quickest(ticks, arrivals_ms, line), line)

    def _fit(self, points: list[tuple[float, float]], earlier: _Line) -> _Line:
        """Medians and quartiles, so that the seconds of a stall have no say."""
        ticks, arrivals_ms = np.array(points).T
        ms_per_tick = earlier.ms_per_tick
        if len(ticks) >= 3:
            lag = max(1, len(ticks) // 3)
            slopes = (arrivals_ms[lag:] - arrivals_ms[:-lag]) / (ticks[lag:] - ticks[:-lag])
            ms_per_tick = float(np.median(slopes)) or ms_per_tick
        if self._has_clock:
            ms_per_tick = min(max(ms_per_tick, 1 - _MAX_DRIFT), 1 + _MAX_DRIFT)
        at_last_ms = np.sort((arrivals_ms + (ticks[-1] - ticks) * ms_per_tick)[-_OFFSET_POINTS:])
        return _Line(ticks[-1], at_last_ms[(len(at_last_ms) - 1) // 4], ms_per_tick)

    def _forget(self, count: int) -> None:
        del self._stamps[:count], self._samples[:count]

    def _start_again(self) -> None:
        self._line = None
        self._quickest.clear()


def _quickest(ticks: Array, arrivals_ms: Array, line: _Line) -> list[tuple[float, float]]:
    """The least delayed sample among each second's arrivals."""
    delays_ms = arrivals_ms - line.times_ms(ticks)
    seconds = arrivals_ms // _SECOND_MS
    order = np.lexsort((delays_ms, seconds))
    best = order[np.diff(seconds[order], prepend=-np.inf) > 0]
    return list(zip(ticks[best].tolist(), arrivals_ms[best].tolist(), strict=True))


def _has_come_to_stay(arrivals_ms: Array, delays_ms: Array) -> bool:
    if arrivals_ms[-1] - arrivals_ms[0] < _SETTLE_MS:
        return False
    is_recent = arrivals_ms > arrivals_ms[-1] - _SECOND_MS
    return bool(delays_ms[is_recent].min() > delays_ms[~is_recent].min() - _CATCHING_UP_MS)
