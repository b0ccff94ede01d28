"""Window results in the form that the API lists."""

from collections.abc import Mapping

import numpy as np

from gaitstream.outcomes import shapes
from gaitstream.outcomes.reasons import problem_words
from gaitstream.outcomes.windows.corrected import Corrected
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity

ACTIVITY_NAMES: dict[int, shapes.ActivityName] = {
    Activity.REST: "rest",
    Activity.WALKING: "walking",
    Activity.STAIRS: "stairs",
    Activity.OTHER: "other",
}


def describe_windows(series: Corrected, versions: Mapping[int, str]) -> list[shapes.Window]:
    estimates = series.estimates
    half_widths = half_width_mps(estimates["noise_sd_mps"], estimates["offset_sd_mps"], 1)
    names = "activity", "speed_mps", "device_in_mask", "device_activity", "problem", "device_problem"
    columns = (
        series.start_ms,
        series.model,
        series.uncorrected_mps,
        half_widths,
        *(estimates[n] for n in names),
    )
    return [
        shapes.Window(
            start_ms=start_ms,
            activity=ACTIVITY_NAMES.get(activity),
            **shapes.speed_fields(speed, half_width, uncorrected, _reason(activity, *problems)),
            devices=[device for device, walking in zip(DEVICES, mask, strict=True) if walking],
            device_activity={d: ACTIVITY_NAMES[code] for d, code in zip(DEVICES, codes, strict=True) if code},
            model_version=versions[model],
        )
        for start_ms, model, uncorrected, half_width, activity, speed, mask, codes, *problems in zip(
            *(np.asarray(column).tolist() for column in columns), strict=True
        )
    ]


def _reason(activity: int, problem: int, device_problems: list[int]) -> str:
    if activity in (Activity.NO_DATA, Activity.WALKING):
        return problem_words(problem, device_problems) or "no speed could be estimated"
    return "not level walking"
