"""How long a walk really lasted, and how far it went.

Each function takes a walk's windows with its pauses, and the window on each side where there is one.
"""

import numpy as np

from gaitstream_models.arrays import Doubles
from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.signal.bouts import SHORTEST_CALM_S
from gaitstream_models.windows import WINDOW_MS

WINDOW_S = WINDOW_MS / 1000
# A window beside a walk holds its first or last steps if it moves about as hard, while it moves.
ALIKE = (0.4, 2.0)


def walked_s(around: Estimates) -> Doubles:
    """The seconds of each window that belong to the walk. Whole windows, from models that do not tell."""
    walking = around["activity"] == Activity.WALKING
    from_s, to_s = (around["moving_ds"] / 10).T
    told = to_s > 0
    after, before = np.append(False, walking[:-1]), np.append(walking[1:], False)
    # A calm as short as a stance is no stop, where the walk goes on.
    opens_s = np.where(after & (from_s < SHORTEST_CALM_S), 0, from_s)
    closes_s = np.where(before & (WINDOW_S - to_s < SHORTEST_CALM_S), WINDOW_S, to_s)
    moving_s = np.where(told, np.maximum(closes_s - opens_s, 0), WINDOW_S)
    if not (walking & told).any():
        return np.where(walking, moving_s, 0.0)
    used = around["device_in_mask"][walking & told].sum(0).argmax()
    vigour = around["device_motion_sd_mps2"][:, used] / np.sqrt(np.maximum(moving_s, 0.1) / WINDOW_S)
    alike = vigour / np.median(vigour[walking & (vigour > 0)])
    joins_on = (after & (opens_s == 0)) | (before & (closes_s == WINDOW_S))
    # A window that moves throughout is another activity, unless it lies within the walk and is level.
    within = after & before & (around["activity"] != Activity.STAIRS)
    steps = joins_on & (within | (moving_s < WINDOW_S - SHORTEST_CALM_S))
    seconds: Doubles = moving_s * (walking | (told & steps & (alike > ALIKE[0]) & (alike < ALIKE[1])))
    return seconds


def walked_distance_m(around: Estimates, speed_mps: float) -> float:
    """Return the distance of a walk.

    Shoes add up their strides, the first and last few included. Any other time counts at the walk's speed.
    """
    walking, strides_m = around["activity"] == Activity.WALKING, around["foot_distance_m"].astype(np.float64)
    integrated = walking & around["device_integrated"].any(1) & np.isfinite(strides_m)
    beside = np.append(integrated[1:], False) | np.append(False, integrated[:-1])
    # A window beside them that holds more than the walk's own 5 s is a run, not its start or its end.
    short = strides_m < speed_mps * WINDOW_S
    summed = integrated | (beside & (around["activity"] != Activity.STAIRS) & short)
    return float(strides_m[summed].sum() + walked_s(around)[~summed].sum() * speed_mps)
