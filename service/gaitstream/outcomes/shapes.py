"""The figures as the API, the exports and `analyze --json` give them. fields.toml defines most of them."""

import math
from typing import Literal, NotRequired

from typing_extensions import TypedDict  # pydantic reads no other before Python 3.12

from gaitstream_models.devices import Device

Interval = tuple[float, float]
ActivityName = Literal["rest", "walking", "stairs", "other"]
RunName = ActivityName | Literal["not_worn", "unusable", "excluded"]


class Speed(TypedDict):
    speed_mps: float | None
    interval_mps: Interval | None
    uncorrected_speed_mps: float | None
    reason: str | None


class Window(Speed):
    start_ms: int
    activity: ActivityName | None
    devices: list[Device]
    device_activity: dict[Device, ActivityName]
    model_version: str


class ListedWindow(Window):
    """A 5 s window. `activity` is null if no device was usable, and `device_activity` is what each saw.

    The speed rests on `devices`, which saw level walking and whose strides agree. A device at rest overrules
    none. Unless a shoe sees walking, a shoe that is sure of `stairs` or `other` overrules the rest, and such
    a phone overrules the watch. `excluded` lists the devices that an exclusion takes out.
    """

    excluded: NotRequired[list[Device]]


class Walk(Speed):
    start_ms: int
    duration_s: float
    devices: list[Device]
    counted: bool
    distance_m: float | None
    steps: int | None
    cadence_spm: float | None
    stride_time_s: float | None
    stride_length_m: float | None
    stride_time_cv_percent: float | None


class ListedWalk(Walk):
    walk_test: str | None


class Band(TypedDict):
    walks: int
    speed_mps: float | None


class ByDuration(TypedDict):
    from_10_to_30_s: Band
    over_30_s: Band
    over_60_s: Band


class BandFigures(TypedDict):
    speed_by_duration: ByDuration
    short_walks: int
    short_walks_speed_mps: float | None
    over_10_s_speed_p90_mps: float | None
    over_30_s_speed_p90_mps: float | None
    cadence_spm: float | None
    over_30_s_cadence_spm: float | None
    stride_length_m: float | None
    from_10_to_30_s_stride_length_m: float | None
    over_30_s_stride_length_m: float | None


class Pace(TypedDict):
    slow: float
    usual: float
    fast: float


class Day(Speed, BandFigures):
    date: str
    threshold_min: int | None
    walks: int
    walking_min: float
    data_min: float
    device_share: dict[Device, float]
    model_version: str | None
    steps: int | None
    wear_min: dict[Device, float]
    low_wear: bool
    speed_p90_mps: float | None
    speed_p95_mps: float | None
    pace_min: Pace | None
    timezone: str
    warnings: list[str]
    excluded_min: float


class ChangeFlag(TypedDict):
    """Whether a `slowing` alert is open now, whatever the period. `steady` says nothing of other alerts.

    `change_mps` is the recent mean less that of the `baseline_days` before, from one `source`, uncalibrated.
    `since` is the date on which it was raised.
    """

    state: Literal["raised", "steady", "unknown"]
    since: str | None
    change_mps: float | None
    source: str | None
    baseline_days: int
    reason: str | None


class Run(TypedDict):
    start_ms: int
    end_ms: int
    activity: RunName


def rounded(value: float, digits: int = 3) -> float | None:
    """The rounded value, or None for NaN."""
    return None if math.isnan(value) else round(value, digits)


def no_speed(reason: str | None) -> Speed:
    return Speed(speed_mps=None, interval_mps=None, uncorrected_speed_mps=None, reason=reason)


def speed_fields(
    speed_mps: float, half_width_mps: float, uncorrected_mps: float, reason: str | None
) -> Speed:
    """A speed with its 90% interval, or else no speed and the `reason`."""
    if math.isnan(speed_mps):
        return no_speed(reason)
    interval = round(max(0.0, speed_mps - half_width_mps), 3), round(speed_mps + half_width_mps, 3)
    return Speed(
        speed_mps=round(speed_mps, 3),
        interval_mps=None if math.isnan(half_width_mps) else interval,
        uncorrected_speed_mps=rounded(uncorrected_mps),
        reason=None,
    )
