"""What each group of a day's walks rests on, so that visits can be compared outcome by outcome."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from gaitstream.outcomes.walks.walks import Walk, half_width_of_mean
from gaitstream_models.devices import DEVICES, Device

WalkGroup = Literal["longest", "short", "from_10_to_30_s", "over_10_s", "over_30_s", "over_60_s"]


class DayBasis(NamedTuple):  # stored as a JSON array, so new fields go last
    device_share: dict[Device, float]
    relative_error: float  # half the 90% interval of the walks' mean speed, over that speed


def basis_of(walks: Sequence[Walk]) -> DayBasis:
    """The devices and the error of some walks, each of which has a speed."""
    error = half_width_of_mean(list(walks)) / max(fmean(walk.speed_mps for walk in walks), 0.1)
    return DayBasis(device_share(walks), round(float(np.nan_to_num(error)), 3))


def device_share(walks: Sequence[Walk]) -> dict[Device, float]:
    """For each device, the share of the walks' windows that rest on it."""
    if not walks:
        return {}
    shares = np.concatenate([walk.windows.estimates["device_in_mask"] for walk in walks]).mean(axis=0)
    return {device: round(share, 3) for device, share in zip(DEVICES, shares.tolist(), strict=True) if share}
