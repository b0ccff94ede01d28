"""Takes devices out of window results, and fuses the remaining devices' speeds again."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.devices import DEVICES, columns_of
from gaitstream_models.estimates import Activity, Estimates

# By how well each times strides. Those that are fastened to the patient come before the phone.
MOST_TRUSTED_FIRST = [*columns_of("shoe"), *columns_of("trunk"), *columns_of("watch"), *columns_of("phone")]
_LEAST_WEIGHT = 1e-6
_MOST_WIDENING = 2.0
_STRIDE_TIMING = "timed_stride_mean_s", "timed_stride_sd_s"

assert len(MOST_TRUSTED_FIRST) == len(DEVICES)


def without_devices(estimates: Estimates, dropped: NDArray[np.bool_]) -> Estimates:
    """A copy whose speeds and walking ignore the `dropped` (windows, devices). Their activities stay."""
    result = estimates.copy()
    rows = np.flatnonzero((dropped & estimates["device_in_mask"]).any(axis=1))
    part, dropped = estimates[rows], dropped[rows]
    kept = part["device_in_mask"] = part["device_in_mask"] & ~dropped
    part["device_integrated"] &= kept
    part["device_speed_mps"][~kept] = part["device_stride_time_s"][~kept] = np.nan

    weights = np.where(np.isnan(part["device_speed_mps"]), 0, part["device_weight"] + _LEAST_WEIGHT)
    left = weights.sum(axis=1)
    has_speed = (left > 0) & ~np.isnan(part["speed_mps"])
    part["device_weight"] = weights / np.maximum(left, _LEAST_WEIGHT)[:, None]
    fused_mps = np.nansum(part["device_weight"] * part["device_speed_mps"], axis=1)
    part["speed_mps"] = np.where(has_speed, fused_mps, np.nan)
    for name in "noise_sd_mps", "offset_sd_mps":  # the weights are about those of inverse variance
        part[name] = np.where(has_speed, part[name] / np.sqrt(left.clip(_MOST_WIDENING**-2, 1)), np.nan)

    part["stride_time_s"][~kept.any(axis=1)] = np.nan
    for column in reversed(MOST_TRUSTED_FIRST):
        own_s = part["device_stride_time_s"][:, column]
        part["stride_time_s"] = np.where(np.isnan(own_s), part["stride_time_s"], own_s)
    lost_shoes = ~kept[:, columns_of("shoe")].any(axis=1) & dropped[:, columns_of("shoe")].any(axis=1)
    part["timed_strides"][lost_shoes] = 0
    for name in "foot_distance_m", *_STRIDE_TIMING:
        part[name][lost_shoes] = np.nan

    others = np.where(dropped, Activity.NO_DATA, part["device_activity"]).max(axis=1)
    instead = np.where(np.isin(others, (Activity.NO_DATA, Activity.WALKING)), Activity.OTHER, others)
    part["activity"] = np.where(kept.any(axis=1), part["activity"], instead)
    result[rows] = part
    return result
