"""Reads a patient's window results, for the refresh and for every report."""

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.windows.agreement import REACH_MS, without_disagreeing
from gaitstream.outcomes.windows.exclusions import excluded_mask, without_excluded
from gaitstream.series import Series
from gaitstream.store.store import Store
from gaitstream_models.windows import WINDOW_MS


async def read_windows(store: Store, patient: int, from_ms: int, to_ms: int) -> Series:
    """The windows that count, without excluded time. A window reads the same whatever the span."""
    around = await store.results.read(patient, from_ms - REACH_MS, to_ms + REACH_MS)
    counting = without_excluded(around, await read_excluded(store, patient, around))
    return without_disagreeing(counting).between(from_ms, to_ms)


async def read_as_recorded(store: Store, patient: int, from_ms: int, to_ms: int) -> Series:
    """The windows with excluded time left in, for showing what the devices saw."""
    around = await store.results.read(patient, from_ms - REACH_MS, to_ms + REACH_MS)
    return without_disagreeing(around).between(from_ms, to_ms)


async def read_excluded(store: Store, patient: int, series: Series) -> NDArray[np.bool_]:
    """A (windows, devices) mask of what the patient's exclusions take out."""
    if not len(series):
        return excluded_mask(series, [])
    span = series.start_ms.item(0), series.start_ms.item(-1) + WINDOW_MS
    return excluded_mask(series, await store.exclusions.spans(patient, *span))
