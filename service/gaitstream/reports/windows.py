"""Lists a patient's windows with their calibration, and the devices that are excluded in each."""

from typing import cast

import numpy as np

from gaitstream.outcomes import shapes
from gaitstream.outcomes.windows.corrected import Corrections, correct
from gaitstream.outcomes.windows.listing import describe_windows
from gaitstream.refresh.stored_windows import read_excluded
from gaitstream.series import Series
from gaitstream.store.store import Store
from gaitstream_models.devices import DEVICES


async def list_windows(
    store: Store, patient: int, seen: Series, corrections: Corrections
) -> list[shapes.ListedWindow]:
    described = describe_windows(correct(seen, corrections), await store.results.model_versions())
    windows = cast(list[shapes.ListedWindow], described)
    for row, column in np.argwhere(await read_excluded(store, patient, seen)).tolist():
        windows[row].setdefault("excluded", []).append(DEVICES[column])
    return windows
