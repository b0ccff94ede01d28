"""A day's uncalibrated speed from each source (kind of device), for each set of measurement conditions.

Alerts compare only like with like, so that a switch of device, another pocket, shorter walks, a new
calibration or a new model cannot look like a change in the patient.
"""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.conditions import UNKNOWN_CARRY, Length, MeasurementConditions
from gaitstream.outcomes.walks.longest_walks import longest_walks
from gaitstream.outcomes.walks.walks import runs, typical
from gaitstream.series import BodySize, Series
from gaitstream_models.devices import KIND_OF, Device, Kind, columns_of
from gaitstream_models.estimates import Activity, Carry, Estimates
from gaitstream_models.windows import WINDOW_MS

# The most accurate first, each with its kind of device and whether its strides are integrated.
_SOURCES: dict[str, tuple[Kind, bool]] = {
    "shoes": ("shoe", True),
    "trunk": ("trunk", False),
    "phone": ("phone", False),
    "shoes without integration": ("shoe", False),
    "watch": ("watch", False),
}
SOURCES = tuple(_SOURCES)
_THIGH_PER_S = 3.05  # the SD of acceleration over speed: about 4.5 in a trouser pocket, and 2 in a hand
BRIEF_S, _SHORT_S = 10, 30  # Mobilise-D's bands
_LEAST_WALKING_S = 30  # in a band; the speed of less is mostly chance


class SourceSpeed(NamedTuple):
    conditions: MeasurementConditions
    speed_mps: float


def source_of(device: Device) -> str:
    """The source of a device's model-estimated speeds, which are those that can be calibrated."""
    return next(source for source, traits in _SOURCES.items() if traits == (KIND_OF[device], False))


def kind_of(source: str) -> Kind:
    kind, _ = _SOURCES[source]
    return kind


def speeds_alone(estimates: Estimates, source: str) -> NDArray[np.float32]:
    """Each window's speed by this source alone, or NaN where it gave none."""
    kind, integrated = _SOURCES[source]
    columns = columns_of(kind)
    speeds = estimates["device_speed_mps"][:, columns]
    given = estimates["device_in_mask"][:, columns] & ~np.isnan(speeds)
    if kind == "shoe":
        given &= estimates["device_integrated"][:, columns] == integrated
    total, count = np.where(given, speeds, 0).sum(axis=1), given.sum(axis=1)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan).astype(np.float32)


def source_speeds(inside: Series, rules: Rules) -> list[SourceSpeed]:
    """The speeds of a day's windows."""
    walking = inside[inside.estimates["activity"] == Activity.WALKING]
    found = []
    for source, (kind, _) in _SOURCES.items():
        speeds_mps = speeds_alone(walking.estimates, source)
        carries = _carries(walking.estimates, kind)
        walks: dict[MeasurementConditions, list[tuple[float, float]]] = {}
        for model in np.unique(walking.model).tolist():
            rows = np.flatnonzero((walking.model == model) & ~np.isnan(speeds_mps))
            for run in runs(walking.start_ms[rows], rules):
                own = rows[run]
                start_ms, last_ms = walking.start_ms[own[[0, -1]]].tolist()
                if (duration_s := (last_ms + WINDOW_MS - start_ms) / 1000) > BRIEF_S:
                    ((carry, _),) = Counter(carries[own].tolist()).most_common(1)  # it flickers
                    size = BodySize(*walking.body_size[own[0]].item())
                    conditions = MeasurementConditions(source, _length(duration_s, rules), model, carry, size)
                    walks.setdefault(conditions, []).append((duration_s, typical(speeds_mps[own], rules)))
        for conditions, like_walks in sorted(walks.items()):
            durations_s, speeds = zip(*like_walks, strict=True)
            _, longest = longest_walks(speeds, durations_s, rules)
            chosen = longest if conditions.length == Length.LONG else speeds
            if sum(durations_s) >= _LEAST_WALKING_S:
                found.append(SourceSpeed(conditions, round(fmean(chosen), 4)))
    return found


def _carries(estimates: Estimates, kind: Kind) -> NDArray[np.int16]:
    """How the device was carried in each window. A phone that no model has placed is told by its shaking."""
    recognised: NDArray[np.int16] = estimates["device_carry"][:, columns_of(kind)].max(1).astype(np.int16)
    if kind != "phone":
        return recognised  # 0 is the way that it is meant to be worn
    (column,) = columns_of(kind)
    motion_per_speed = (
        estimates["device_motion_sd_mps2"][:, column] / estimates["device_speed_mps"][:, column]
    )
    guessed = np.select(
        [motion_per_speed > _THIGH_PER_S, motion_per_speed > 0], [Carry.THIGH, Carry.HAND], UNKNOWN_CARRY
    )
    return np.where(recognised == Carry.UNKNOWN, guessed, recognised).astype(np.int16)


def _length(duration_s: float, rules: Rules) -> Length:
    if duration_s >= 60 * rules.shortest_threshold_min:
        return Length.LONG
    return Length.SHORT if duration_s > _SHORT_S else Length.BRIEF
