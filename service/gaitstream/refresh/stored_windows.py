"""A patient's window results. Every report reads them through here."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes import shapes
from gaitstream.outcomes.windows.agreement import REACH_MS, without_disagreeing
from gaitstream.outcomes.windows.corrected import Corrections, correct
from gaitstream.outcomes.windows.exclusions import excluded_mask, without_excluded
from gaitstream.outcomes.windows.listing import describe_windows
from gaitstream.series import Series
from gaitstream.store.store import Store
from gaitstream_models.devices import DEVICES
from gaitstream_models.windows import WINDOW_MS


async def read_windows(store: Store, patient: int, from_ms: int, to_ms: int) -> Series:
    """As they count, without excluded time. The same for a window whatever span is asked for."""
    around = await store.results.read(patient, from_ms - REACH_MS, to_ms + REACH_MS)
    counting = without_excluded(around, await read_excluded(store, patient, around))
    return without_disagreeing(counting).between(from_ms, to_ms)


async def read_as_recorded(store: Store, patient: int, from_ms: int, to_ms: int) -> Series:
    """With excluded time left in, for showing what the devices saw."""
    around = await store.results.read(patient, from_ms - REACH_MS, to_ms + REACH_MS)
    return without_disagreeing(around).between(from_ms, to_ms)


async def read_excluded(store: Store, patient: int, series: Series) -> NDArray[np.bool_]:
    """For each window and device."""
    if not len(series):
        return excluded_mask(series, [])
    found = await store.exclusions.of(patient, series.start_ms.item(0), series.start_ms.item(-1) + WINDOW_MS)
    return excluded_mask(series, [(each.start_ms, each.end_ms, each.device) for each in found])


async def list_windows(
    store: Store, patient: int, seen: Series, corrections: Corrections
) -> list[shapes.ListedWindow]:
    described = describe_windows(correct(seen, corrections), await store.results.model_versions())
    windows = cast(list[shapes.ListedWindow], described)
    for row, column in np.argwhere(await read_excluded(store, patient, seen)).tolist():
        windows[row].setdefault("excluded", []).append(DEVICES[column])
    return windows
