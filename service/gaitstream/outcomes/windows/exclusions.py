"""Takes excluded time out of window results."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.windows.fusion import without_devices
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES, Device, columns_of
from gaitstream_models.estimates import ESTIMATE, Activity, Estimates, Problem, blank_estimates
from gaitstream_models.windows import WINDOW_MS

_BLANK = blank_estimates(1)[0]
_OF_A_DEVICE = [name for name in ESTIMATE.names or () if name.startswith("device_")]


def excluded_mask(series: Series, spans: Iterable[tuple[int, int, Device | None]]) -> NDArray[np.bool_]:
    """A (windows, devices) mask of where a device has samples and an exclusion touches the window."""
    covered = np.zeros((len(series), len(DEVICES)), bool)
    for start_ms, end_ms, device in spans:
        rows = slice(*series.start_ms.searchsorted((start_ms - WINDOW_MS + 1, end_ms)))
        covered[rows, DEVICES.index(device) if device else slice(None)] = True
    return covered & _has_samples(series.estimates)


def without_excluded(series: Series, excluded: NDArray[np.bool_]) -> Series:
    """The windows as the other devices would have given them alone, as near as stored results allow."""
    touched = excluded.any(axis=1)
    if not touched.any():
        return series
    estimates = without_devices(series.estimates, excluded)
    for name in _OF_A_DEVICE:
        estimates[name][excluded] = _BLANK[name][0]
    estimates["foot_distance_m"][excluded[:, columns_of("shoe")].any(axis=1)] = np.nan
    # A device that an excluded one overruled has no stored speed, but its walking is walking again.
    before, seen = series.estimates["activity"], estimates["device_activity"]
    confirmed = (seen == before[:, None]).any(axis=1) & (before != Activity.WALKING)
    reclassified = touched & ~confirmed & ~estimates["device_in_mask"].any(axis=1)
    estimates["activity"][reclassified] = seen[reclassified].max(axis=1)
    estimates["problem"][reclassified] = Problem.NONE
    kept = np.flatnonzero(~touched | _has_samples(estimates).any(axis=1))
    return replace(series, estimates=estimates)[kept]


def _has_samples(estimates: Estimates) -> NDArray[np.bool_]:
    usable = estimates["device_activity"] != Activity.NO_DATA
    return np.asarray(usable | (estimates["device_problem"] > Problem.TOO_FEW_SAMPLES))
