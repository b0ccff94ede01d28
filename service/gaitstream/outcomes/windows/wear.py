"""When each device was worn.

Non-wear follows Choi et al. (Med Sci Sports Exerc 2011): a long stillness, which a movement of up to two
minutes does not end if there is stillness on both sides of it. Choi works on counts; here stillness is van
Hees's, as GGIR has it: an SD under 13 mg an axis for 60 minutes. The axes' variances are averaged, where GGIR
judges each, so that the angle at which a device lies does not matter.
Choi asks for 30 still minutes around a movement. A phone is picked up more often than that, so 10 will do.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitstream.clock import MINUTE_MS
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

# Of the vector, whose variance is the sum of three axes'. A GENEActiv's noise is 7 to 10 mg an axis.
_STILL_SD_MPS2 = math.sqrt(3) * 0.013 * 9.81
_SHORTEST_OFF_MS = 60 * MINUTE_MS  # someone who sits or dozes moves within this
_LONGEST_TOUCH_MS = 2 * MINUTE_MS
_AROUND_TOUCH_MS = 10 * MINUTE_MS
_SHORTEST_WALK_MS = 15_000  # a device that was walked with was not merely touched


def worn(series: Series) -> NDArray[np.bool_]:
    """A (windows, devices) mask of wear: the device has data, and is not in an hour of stillness."""
    estimates = series.estimates
    activity, flat = estimates["device_activity"], estimates["device_still"]
    motion = estimates["device_motion_sd_mps2"].astype(np.float32)
    moving = np.where(np.isnan(motion), ~flat, motion >= _STILL_SD_MPS2)  # format 1 kept no motion
    walking = activity == Activity.WALKING
    wearing = np.zeros(activity.shape, bool)
    for column in range(len(DEVICES)):
        rows = np.flatnonzero(activity[:, column])
        for part in np.split(rows, np.flatnonzero(np.diff(series.start_ms[rows]) >= _SHORTEST_OFF_MS) + 1):
            if not flat[part, column].all():
                wearing[part, column] = _worn_while_sending(moving[part, column], walking[part, column])
    return wearing


def _worn_while_sending(moving: NDArray[np.bool_], walking: NDArray[np.bool_]) -> NDArray[np.bool_]:
    moves = np.flatnonzero(moving | walking)
    bouts = [
        (bout[0], bout[-1] + 1)
        for bout in np.split(moves, np.flatnonzero(np.diff(moves) * WINDOW_MS > _AROUND_TOUCH_MS) + 1)
        if len(bout)
        and (
            (bout[-1] + 1 - bout[0]) * WINDOW_MS > _LONGEST_TOUCH_MS + WINDOW_MS
            or walking[bout].sum() * WINDOW_MS >= _SHORTEST_WALK_MS
        )
    ]
    wearing = np.ones(len(moving), bool)
    for (_, first), (end, _) in pairwise([(0, 0), *bouts, (len(moving), 0)]):
        if (end - first) * WINDOW_MS >= _SHORTEST_OFF_MS:
            wearing[first:end] = False
    return wearing
