"""A day's speed as each kind of device, under each model version, gives it alone and uncalibrated.

The change flag compares only like with like, so that a switch of device, a new calibration or a new model
cannot look like a change in the patient.
"""

from statistics import fmean

import numpy as np

from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.threshold import choose
from gaitstream.outcomes.walks import runs, typical
from gaitstream.series import Series
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity
from gaitstream_models.windows import WINDOW_MS

Sources = list[tuple[str, int, float]]  # the source, the model number and the speed

_SHOES = [DEVICES.index("left_shoe"), DEVICES.index("right_shoe")]
# The most accurate first. Shoes whose strides cannot be integrated have an offset of their own.
SOURCES = ("shoes", "phone", "shoes without integration", "watch")


def source_speeds(inside: Series, rules: Rules) -> Sources:
    walking = inside[inside.estimates["activity"] == Activity.WALKING]
    estimates = walking.estimates
    alone = np.where(estimates["device_in_mask"], estimates["device_speed_mps"], np.nan)
    shoes, integrated = alone[:, _SHOES], estimates["device_integrated"][:, _SHOES]
    columns = (
        np.where(integrated, shoes, np.nan),
        alone[:, [DEVICES.index("phone")]],
        np.where(integrated, np.nan, shoes),
        alone[:, [DEVICES.index("watch")]],
    )
    found = []
    for source, speeds in zip(SOURCES, columns, strict=True):
        for model in np.unique(walking.model).tolist():
            own = (walking.model == model) & ~np.isnan(speeds).all(axis=1)
            start_ms, speeds_mps = walking.start_ms[own], np.nanmean(speeds[own], axis=1)
            walks = runs(start_ms, rules)
            durations_s = [(start_ms[run.stop - 1] + WINDOW_MS - start_ms[run.start]) / 1000 for run in walks]
            if chosen := choose(walks, durations_s, rules)[1]:
                found.append(
                    (source, model, round(fmean(typical(speeds_mps[run], rules) for run in chosen), 4))
                )
    return found
