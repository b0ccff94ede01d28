"""What each device saw through a day, as runs of one activity."""

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes import shapes
from gaitstream.outcomes.windows.listing import ACTIVITY_NAMES
from gaitstream.outcomes.windows.wear import worn
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES, Device
from gaitstream_models.estimates import Activity, Problem
from gaitstream_models.windows import WINDOW_MS

_NOT_WORN, _UNUSABLE, _EXCLUDED = 100, 101, 102
_RUN_NAMES: dict[int, shapes.RunName] = {
    **ACTIVITY_NAMES,
    _NOT_WORN: "not_worn",
    _UNUSABLE: "unusable",
    _EXCLUDED: "excluded",
}


def timeline(series: Series, excluded: NDArray[np.bool_] | None = None) -> dict[Device, list[shapes.Run]]:
    codes = series.estimates["device_activity"].copy()
    codes[(codes != Activity.NO_DATA) & ~worn(series)] = _NOT_WORN
    codes[(codes == Activity.NO_DATA) & (series.estimates["device_problem"] > Problem.TOO_FEW_SAMPLES)] = (
        _UNUSABLE
    )
    if excluded is not None:
        codes[excluded] = _EXCLUDED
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
            activity=_RUN_NAMES[codes[first]],
        )
        for first, end in zip([0, *cuts], [*cuts, len(codes)], strict=True)
    ]
