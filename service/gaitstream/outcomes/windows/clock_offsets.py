"""Finds a device whose clock is off: it sees the same walks as another, shifted by one lag."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import MINUTE_MS
from gaitstream.outcomes.windows.agreement import stride_gap
from gaitstream.outcomes.windows.fusion import without_devices
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES, Device, columns_of
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

_LEAST_LAG, _SHORTEST_WALK, _LONGEST_PAUSE = 4, 4, 3  # in windows
_MOST_LAG = 125 * MINUTE_MS // WINDOW_MS  # a missed change of summer time, or a neighbouring zone
_MOST_LAG_IF_UNSURE = 15 * MINUTE_MS // WINDOW_MS
_SURE_WALKS = 3  # one or two walks can be alike by chance
_LEAST_OVERLAP = 0.7
_WIDEST_STRIDE_GAP = 0.04

# Of two copies of a walk, the more accurate is kept.
_MOST_ACCURATE_FIRST = [*columns_of("shoe"), *columns_of("trunk"), *columns_of("phone"), *columns_of("watch")]

WindowNumbers = NDArray[np.int64]  # places on the 5 s grid


@dataclass(frozen=True, slots=True)
class ClockOffset:
    device: Device
    against: Device
    ahead_ms: int
    sure: bool  # if so, the device's copies of the other's walks are left out


def without_duplicate_walks(day: Series) -> tuple[Series, list[ClockOffset]]:
    """The day with each walk counted once, and the clock offsets that were found."""
    walking = day.estimates["device_activity"] == Activity.WALKING
    numbers, strides_s = day.start_ms // WINDOW_MS, day.estimates["device_stride_time_s"]
    offsets: dict[int, ClockOffset] = {}
    copies = np.zeros(walking.shape, bool)
    for first, second in combinations(
        [column for column in _MOST_ACCURATE_FIRST if walking[:, column].any()], 2
    ):
        one, other = walking[:, first], walking[:, second]
        if first in offsets or second in offsets or not (lag := _best_lag(numbers[one], numbers[other])):
            continue
        moved = numbers[other] - lag
        _, here, there = np.intersect1d(numbers[one], moved, return_indices=True)
        gaps = stride_gap(strides_s[one, first][here], strides_s[other, second][there])
        if not np.isnan(gaps).all() and abs(np.nanmedian(gaps)) > _WIDEST_STRIDE_GAP:
            continue
        matches = _matching_walks(numbers[one], moved)
        sure = len(matches) >= _SURE_WALKS
        copied = np.zeros(len(moved), bool)
        for start, end in matches:
            copied |= (moved >= start) & (moved < end)
        if 2 * copied.sum() >= min(one.sum(), other.sum()) and (sure or abs(lag) <= _MOST_LAG_IF_UNSURE):
            offsets[second] = ClockOffset(DEVICES[second], DEVICES[first], lag * WINDOW_MS, sure)
            copied[there] = True
            copies[other, second] = copied & sure
    if copies.any():
        day = replace(day, estimates=without_devices(day.estimates, copies))
    return day, list(offsets.values())


def _best_lag(one: WindowNumbers, other: WindowNumbers) -> int:
    """The lag of `other`, in windows, that best lines up the walking. 0 unless it is clearly better."""
    zero = min(one[0], other[0])
    size = 1 << int(max(one[-1], other[-1]) - zero + _MOST_LAG + 1).bit_length()
    first, second = (np.fft.rfft(np.bincount(numbers - zero, minlength=size)) for numbers in (one, other))
    shared = np.rint(np.fft.irfft(first.conj() * second))
    lags = np.arange(-_MOST_LAG, _MOST_LAG + 1)
    lag = int(lags[np.lexsort((np.abs(lags), -shared[lags]))[0]])
    clear = shared[lag] - shared[0] >= max(_LEAST_LAG, shared[lag] / 20)
    return lag if clear and abs(lag) >= _LEAST_LAG else 0


def _matching_walks(one: WindowNumbers, other: WindowNumbers) -> list[tuple[int, int]]:
    """The walks of `other` that begin and end at about the same time as a walk of `one`."""
    (starts, ends), theirs = _walks(one).T, _walks(other).tolist()
    return [
        (start, end)
        for start, end in theirs
        if end - start >= _SHORTEST_WALK
        and (
            np.minimum(ends, end) - np.maximum(starts, start)
            >= _LEAST_OVERLAP * (np.maximum(ends, end) - np.minimum(starts, start))
        ).any()
    ]


def _walks(numbers: WindowNumbers) -> WindowNumbers:
    breaks = np.diff(numbers) > _LONGEST_PAUSE + 1
    return np.column_stack([numbers[np.append(True, breaks)], numbers[np.append(breaks, True)] + 1])
