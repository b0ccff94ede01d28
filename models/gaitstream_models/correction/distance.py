"""How far a walk went."""

import numpy as np

from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.windows import WINDOW_MS


def walked_distance_m(around: Estimates, speed_mps: float) -> float:
    """`around` is a walk's windows, with its pauses and the window on each side where there is one.

    Shoes add up their strides, the first and last few included, which fall in windows of rest. Any other
    window counts as 5 s at the walk's speed, which overstates a walk that is mostly start, turn and stop.
    """
    walking, strides_m = around["activity"] == Activity.WALKING, around["foot_distance_m"].astype(np.float64)
    each_m = speed_mps * WINDOW_MS / 1000
    integrated = walking & around["device_integrated"].any(1) & np.isfinite(strides_m)
    beside = np.append(integrated[1:], False) | np.append(False, integrated[:-1])
    # A window beside them that holds more than the walk's own 5 s is a run, not its start or its end.
    summed = integrated | (beside & (around["activity"] != Activity.STAIRS) & (strides_m < each_m))
    return float(strides_m[summed].sum() + np.count_nonzero(walking & ~summed) * each_m)
