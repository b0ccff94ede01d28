"""When each device was worn, and what it saw."""

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import MINUTE_MS
from gaitstream.outcomes import shapes
from gaitstream.outcomes.windows import ACTIVITY_NAMES
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES, Device
from gaitstream_models.estimates import Activity, Problem
from gaitstream_models.windows import WINDOW_MS

_NEAR_MS = 15 * MINUTE_MS  # even someone asleep in a chair moves a device this often; a table does not
_NOT_WORN, _UNUSABLE = 100, 101


def worn(series: Series) -> NDArray[np.bool_]:
    """For each window and device: it has data, and it moved within a quarter of an hour."""
    has_data = series.estimates["device_activity"] != Activity.NO_DATA
    moves = np.zeros((len(series) + 1, len(DEVICES)), np.int32)
    np.cumsum(has_data & ~series.estimates["device_still"], axis=0, out=moves[1:])
    first = series.start_ms.searchsorted(series.start_ms - _NEAR_MS)
    end = series.start_ms.searchsorted(series.start_ms + _NEAR_MS, "right")
    return np.asarray(has_data & (moves[end] > moves[first]))


def timeline(series: Series) -> dict[Device, list[shapes.Run]]:
    codes = series.estimates["device_activity"].copy()
    codes[(codes != Activity.NO_DATA) & ~worn(series)] = _NOT_WORN
    codes[(codes == Activity.NO_DATA) & (series.estimates["device_problem"] > Problem.TOO_FEW_SAMPLES)] = (
        _UNUSABLE
    )
    return {
        device: _runs(series.start_ms[column > 0], column[column > 0])
        for device, column in zip(DEVICES, codes.T, strict=True)
        if column.any()
    }


def _runs(start_ms: NDArray[np.int64], codes: NDArray[np.uint8]) -> list[shapes.Run]:
    cuts = (np.flatnonzero((np.diff(start_ms) > WINDOW_MS) | (codes[1:] != codes[:-1])) + 1).tolist()
    return [
        shapes.Run(
            start_ms=start_ms.item(first),
            end_ms=start_ms.item(end - 1) + WINDOW_MS,
            activity=ACTIVITY_NAMES.get(codes[first])
            or ("not_worn" if codes[first] == _NOT_WORN else "unusable"),
        )
        for first, end in zip([0, *cuts], [*cuts, len(codes)], strict=True)
    ]
