"""Drops a device whose stride times disagree with the others': it is on someone else, or misreads."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import MINUTE_MS
from gaitstream.outcomes.windows.fusion import MOST_TRUSTED_FIRST, without_devices
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES, KIND_OF, TRAITS
from gaitstream_models.windows import WINDOW_MS

STRIDES_DISAGREE = 0x80  # a bit of `device_doubts` that is set on reading, and never stored

_NEAR = 6  # windows on each side, since one window's stride time is noisy
_SAME_WALK_MS = 5 * MINUTE_MS
_LONGEST_PAUSE_MS = 3 * WINDOW_MS
REACH_MS = _SAME_WALK_MS + _NEAR * WINDOW_MS  # no window further off bears on a verdict

# Shares of the stride time by which one person's devices may differ: over many windows, and more over one.
_STEADY_GAP, _SINGLE_GAP = 0.03, 0.15
_UNRELATED_GAP = 0.25  # gaps this wide fall on either side, so their signs tell nothing


def stride_gap(one_s: NDArray[np.floating], other_s: NDArray[np.floating]) -> NDArray[np.float64]:
    """The log ratio of two stride times, less factors of two: a device may take a step for a stride."""
    octaves = np.log2(one_s.astype(np.float64) / other_s)
    return np.asarray((octaves - np.rint(octaves)) * np.log(2))


def without_disagreeing(series: Series) -> Series:
    """The windows without each device whose stride times differ from those of a more trusted one."""
    estimates = series.estimates
    if not (estimates["device_in_mask"].sum(axis=1) > 1).any():
        return series
    strides_s = np.where(estimates["device_in_mask"], estimates["device_stride_time_s"], np.nan)
    strides_s[strides_s <= 0] = np.nan
    disagreeing = np.zeros(strides_s.shape, bool)
    for place, column in enumerate(MOST_TRUSTED_FIRST):
        trusted_s = np.full(len(series), np.nan)
        for other in reversed(MOST_TRUSTED_FIRST[:place]):
            if KIND_OF[DEVICES[other]] != KIND_OF[DEVICES[column]]:
                known = ~np.isnan(strides_s[:, other]) & ~disagreeing[:, other]
                trusted_s[known] = strides_s[known, other]
        rows = np.flatnonzero(estimates["device_in_mask"][:, column])
        gaps = stride_gap(strides_s[rows, column], trusted_s[rows])
        if not np.isnan(gaps).all():
            may_be_lent = not TRAITS[DEVICES[column]].on_body
            disagreeing[rows, column] = _disagreeing_windows(series.start_ms[rows], gaps, may_be_lent)
    if not disagreeing.any():
        return series
    estimates = without_devices(estimates, disagreeing)
    estimates["device_doubts"][disagreeing] |= STRIDES_DISAGREE
    return replace(series, estimates=estimates)


def _disagreeing_windows(
    start_ms: NDArray[np.int64], gaps: NDArray[np.float64], may_be_lent: bool
) -> NDArray[np.bool_]:
    """Which of a device's walking windows disagree. `gaps` is NaN where no other device compares."""
    compared = np.flatnonzero(~np.isnan(gaps))
    at_ms = start_ms[compared]
    around = np.arange(len(compared))[:, None] + np.arange(-_NEAR, _NEAR + 1)
    inside = around.clip(0, len(compared) - 1)
    near = (around == inside) & (np.abs(at_ms[inside] - at_ms[:, None]) <= _NEAR * WINDOW_MS)
    nearby, count = np.where(near, gaps[compared][inside], np.nan), near.sum(axis=1)
    apart = np.abs(_medians(nearby, count)) > _STEADY_GAP + _SINGLE_GAP / count
    apart |= _medians(np.abs(nearby), count) > _UNRELATED_GAP
    verdicts = np.zeros(len(gaps), bool)
    if may_be_lent:  # a verdict holds for the rest of the walk, which a borrower may go on with alone
        walk = np.cumsum(np.diff(start_ms, prepend=0) > _LONGEST_PAUSE_MS)
        after = at_ms.searchsorted(start_ms)
        sides = np.stack([after - 1, after]).clip(0, len(compared) - 1)
        away_ms = np.where(walk[compared[sides]] == walk, np.abs(at_ms[sides] - start_ms), np.inf)
        nearest = np.where(away_ms[0] <= away_ms[1], *sides)
        verdicts = (away_ms.min(axis=0) <= _SAME_WALK_MS) & (apart & (count > _NEAR))[nearest]
    verdicts[compared] = apart
    return verdicts


def _medians(rows: NDArray[np.float64], count: NDArray[np.intp]) -> NDArray[np.float64]:
    """The median of the `count` numbers in each row. On few rows, np.nanmedian is many times slower."""
    ordered, at = np.sort(rows, axis=1), np.arange(len(rows))
    return np.asarray((ordered[at, (count - 1) // 2] + ordered[at, count // 2]) / 2)
