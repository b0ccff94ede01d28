"""What is stored of each day for the alert rules, for visits, and for previewing a change of calibration."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from gaitstream.outcomes.days.bases import DayBasis, WalkGroup
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.source_speeds import SourceSpeed
from gaitstream.outcomes.walks.walks import Walk, typical
from gaitstream.outcomes.windows.corrected import Corrections
from gaitstream.series import BodySize
from gaitstream_models.devices import DEVICES, Device


class Contribution(NamedTuple):
    """One device's weight in a day's speed. Integrated strides have none, as they are never corrected."""

    model: int
    device: Device
    weight: float
    speed_mps: float


class AlertInputs(msgspec.Struct, frozen=True):  # stored as JSON, so its keys must not change
    source_speeds: list[SourceSpeed] = msgspec.field(name="readings")
    walking_min: float | None  # None without enough wear
    sustained_min: float  # the part of that in walks of over 10 s
    no_speed_min: float  # the part of those walks that gave no speed
    last_worn_ms: int | None  # at any hour
    models: list[int]
    body_sizes: list[BodySize]
    uncorrected_mps: float | None
    contributions: list[Contribution] = msgspec.field(name="parts")
    bases: dict[WalkGroup, DayBasis] = {}  # of the groups that have a walk

    @property
    def has_speed(self) -> bool:
        return self.uncorrected_mps is not None or bool(self.source_speeds)

    def speed_under(self, corrections: Corrections) -> float | None:
        """The day's speed as other corrections would make it, to within a few mm/s."""
        if self.uncorrected_mps is None:
            return None
        return self.uncorrected_mps + sum(
            weight * float(correction.change_mps(np.array(speed_mps)))
            for model, device, weight, speed_mps in self.contributions
            if (correction := corrections.get(model, {}).get(device))
        )


def contributions_to(chosen: Sequence[Walk], rules: Rules) -> list[Contribution]:
    """Each model and device's contribution to the speed of the walks that make a day's speed."""
    sums: dict[tuple[int, Device], list[tuple[float, float]]] = {}
    for walk in chosen:
        windows = walk.windows[~np.isnan(walk.windows.estimates["speed_mps"])]
        speeds_mps, weights = windows.estimates["device_speed_mps"], windows.estimates["device_weight"]
        learned = (weights > 0) & ~windows.estimates["device_integrated"] & ~np.isnan(speeds_mps)
        for model in np.unique(windows.model).tolist():
            for column, device in enumerate(DEVICES):
                if (own := learned[:, column] & (windows.model == model)).any():
                    weight = float(weights[own, column].sum()) / len(windows) / len(chosen)
                    sums.setdefault((model, device), []).append(
                        (weight, typical(speeds_mps[own, column], rules))
                    )
    return [
        Contribution(
            *key, round(total := sum(w for w, _ in each), 4), round(sum(w * v for w, v in each) / total, 4)
        )
        for key, each in sums.items()
    ]
