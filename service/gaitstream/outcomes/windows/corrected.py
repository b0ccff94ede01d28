"""Applies a patient's calibration to their window results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gaitstream.series import Series
from gaitstream_models.correction.calibration import Correction, apply_corrections
from gaitstream_models.devices import Device
from gaitstream_models.estimates import Estimates

Corrections = Mapping[int, Mapping[Device, Correction]]  # for each model number


@dataclass(frozen=True, slots=True)
class Corrected(Series):
    uncorrected_mps: NDArray[np.float32]

    def __getitem__(self, index: slice | NDArray[Any]) -> Self:
        return type(self)(
            self.start_ms[index],
            self.model[index],
            self.estimates[index],
            self.body_size[index],
            self.uncorrected_mps[index],
        )


def correct(series: Series, corrections: Corrections) -> Corrected:
    """Apply each correction to the windows of the model version that it was learned from."""
    estimates: Estimates = series.estimates.copy()
    measured = estimates["device_in_mask"].any(axis=1)
    for model, by_device in corrections.items():
        if by_device and len(own := np.flatnonzero(measured & (series.model == model))):
            estimates[own] = apply_corrections(estimates.take(own), dict(by_device))
    estimates["device_speed_mps"] = series.estimates["device_speed_mps"]  # alerts need these uncorrected
    return Corrected(
        series.start_ms, series.model, estimates, series.body_size, series.estimates["speed_mps"]
    )
