"""A visit's figures: its median speed over valid days, its walking, and its progress."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean, median
from typing import Literal

import msgspec
from typing_extensions import TypedDict

from gaitstream.outcomes.shapes import Interval
from gaitstream.outcomes.walks.conditions import MeasurementConditions
from gaitstream_models.correction.intervals import Z_90
from gaitstream_models.devices import DEVICES, Device

_T_90 = 6.314, 2.920, 2.353, 2.132, 2.015, 1.943, 1.895, 1.860, 1.833  # Student's, from 1 degree of freedom
_T_EXCESS = 1.67  # past those, t exceeds z by about this over the degrees of freedom
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # a median's standard error over a mean's

State = Literal["upcoming", "under_way", "over"]
_Dates = TypedDict("_Dates", {"name": str, "from": str, "to": str})


class Progress(_Dates):
    state: State
    valid_days: int
    days_short: int
    days_left: int


class Visit(Progress):
    median_speed_mps: float | None
    interval_mps: Interval | None
    reason: str | None
    worn_days: int
    walking_min: float | None
    steps: int | None
    devices: list[Device]
    model_versions: list[str]
    baseline: str
    change_mps: float | None
    comparable: bool | None
    warnings: list[str]


class VisitDay(msgspec.Struct):
    """The part of a day's figures that a visit needs."""

    date: str
    speed_mps: float | None
    interval_mps: Interval | None
    low_wear: bool
    walking_min: float
    data_min: float
    steps: int | None
    device_share: dict[Device, float]
    model_version: str | None
    warnings: list[str]
    excluded_min: float = 0.0
    conditions: list[MeasurementConditions] = []  # not among its figures: those of its longest walks


@dataclass(frozen=True, slots=True)
class VisitPeriod:
    """A visit's dates, with those of its days that have data."""

    name: str
    first: str
    last: str
    days: Sequence[VisitDay]

    @property
    def valid(self) -> list[VisitDay]:
        return [day for day in self.days if day.speed_mps is not None and not day.low_wear]


def progress(visit: VisitPeriod, today: str, fewest_days: int) -> Progress:
    valid = [day.date for day in visit.valid]
    ahead = (date.fromisoformat(visit.last) - date.fromisoformat(max(today, visit.first))).days + 1
    return {
        "name": visit.name,
        "from": visit.first,
        "to": visit.last,
        "state": "upcoming" if today < visit.first else "over" if today > visit.last else "under_way",
        "valid_days": len(valid),
        "days_short": max(0, fewest_days - len(valid)),
        "days_left": max(0, ahead - sum(day >= today for day in valid)),
    }


def summarise_visit(visit: VisitPeriod, baseline: str, today: str, fewest_days: int) -> Visit:
    so_far, valid = progress(visit, today, fewest_days), visit.valid
    speeds_mps = [day.speed_mps for day in valid if day.speed_mps is not None]
    # A worn day with no walk has no speed, and is the very day that must show in minutes and steps.
    worn = [day for day in visit.days if day.data_min and not day.low_wear and day.date != today]
    steps = [day.steps for day in worn if day.steps is not None]
    enough = not so_far["days_short"]
    warnings = _day_warnings(valid)
    if enough and so_far["state"] != "over":
        warnings.append("The visit is not over, so its figures may change.")
    return {
        **so_far,
        "median_speed_mps": round(median(speeds_mps), 4) if enough else None,
        "interval_mps": _interval(speeds_mps, valid) if enough else None,
        "reason": None if enough else _reason(visit, so_far, today, fewest_days),
        "worn_days": len(worn),
        "walking_min": round(median(day.walking_min for day in worn), 2) if worn else None,
        "steps": round(median(steps)) if steps else None,
        "devices": list(device_shares(valid)),
        "model_versions": model_versions(valid),
        "baseline": baseline,
        "change_mps": None,
        "comparable": None,
        "warnings": warnings,
    }


def _day_warnings(valid: Sequence[VisitDay]) -> list[str]:
    if not (doubtful := sum(bool(day.warnings) for day in valid)):
        return []
    ((commonest, _),) = Counter(text for day in valid for text in day.warnings).most_common(1)
    return [
        f"Of its valid days, {doubtful} {'has' if doubtful == 1 else 'have'} warnings, such as: {commonest}"
    ]


def _interval(speeds_mps: Sequence[float], days: Sequence[VisitDay]) -> Interval | None:
    """The 90% interval of a visit's median. More days shrink daily error, but not the person's offset."""
    half_widths = [
        max(d.interval_mps) - mps for d, mps in zip(days, speeds_mps, strict=True) if d.interval_mps
    ]
    if not half_widths:
        return None
    between_mps, mean_mps, middle_mps = 0.0, fmean(speeds_mps), median(speeds_mps)
    if freedom := len(speeds_mps) - 1:
        t = _T_90[freedom - 1] if freedom <= len(_T_90) else Z_90 + _T_EXCESS / freedom
        variance = sum((mps - mean_mps) ** 2 for mps in speeds_mps) / freedom
        between_mps = t * _MEDIAN_ERROR * math.sqrt(variance / len(speeds_mps))
    half_mps = math.hypot(median(half_widths), between_mps)
    return round(max(0.0, middle_mps - half_mps), 3), round(middle_mps + half_mps, 3)


def _reason(visit: VisitPeriod, so_far: Progress, today: str, fewest_days: int) -> str:
    if so_far["state"] == "upcoming":
        return "the visit has not begun"
    length = (date.fromisoformat(visit.last) - date.fromisoformat(visit.first)).days + 1
    ended = [day for day in visit.days if day.date < today and (day.data_min or day.excluded_min)]
    lost = [day for day in ended if day.low_wear or day.speed_mps is None]
    to_come = max(0, (date.fromisoformat(visit.last) - date.fromisoformat(today)).days + 1)
    counts = {
        "with no data": length - to_come - len(ended),
        "with excluded time": sum(bool(day.excluded_min) for day in lost),
        "with too little wear": sum(day.low_wear and not day.excluded_min for day in lost),
        "worn with no speed": sum(not (day.low_wear or day.excluded_min) for day in lost),
        "still to come": so_far["days_left"],
    }
    causes = [f"{count} {'day' if count == 1 else 'days'} {what}" for what, count in counts.items() if count]
    return f"too few valid days: {so_far['valid_days']} of the {fewest_days} needed" + (
        f" ({', '.join(causes)})" if causes else ""
    )


def device_shares(days: Sequence[VisitDay]) -> dict[Device, float]:
    totals = {device: sum(day.device_share.get(device, 0.0) for day in days) for device in DEVICES}
    return {device: total / len(days) for device, total in totals.items() if total}


def model_versions(days: Sequence[VisitDay]) -> list[str]:
    return sorted({version for day in days if day.model_version for version in day.model_version.split("+")})
