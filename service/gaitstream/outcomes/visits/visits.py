"""A visit's speed, from its valid days, and its change from the patient's earliest visit."""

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
from gaitstream_models.correction.intervals import Z_90
from gaitstream_models.devices import DEVICES, TRAITS, Device

_T_90 = 6.314, 2.920, 2.353, 2.132, 2.015, 1.943, 1.895, 1.860, 1.833  # Student's, from 1 degree of freedom
_T_EXCESS = 1.67  # past those, t exceeds z by about this over the degrees of freedom
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # a median's standard error over a mean's
_OTHER_MIX = 1 / 3  # a device's share of the speed has moved by this much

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


@dataclass(frozen=True, slots=True)
class Measured:
    """A visit, with those of its days that have data."""

    name: str
    first: str
    last: str
    days: Sequence[VisitDay]

    @property
    def valid(self) -> list[VisitDay]:
        return [day for day in self.days if day.speed_mps is not None and not day.low_wear]


def progress(visit: Measured, today: str, fewest_days: int) -> Progress:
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


def describe_visits(
    visits: Sequence[Measured], today: str, fewest_days: int, remeasured: Sequence[str] = ()
) -> list[Visit]:
    """The earliest comes first. `remeasured` are the dates from which results rest on another height."""
    described = [_alone(visit, visits[0].name, today, fewest_days) for visit in visits]
    for visit, figures in zip(visits, described, strict=True):
        speed_mps, baseline_mps = figures["median_speed_mps"], described[0]["median_speed_mps"]
        if speed_mps is None:
            continue
        if baseline_mps is None:
            figures["warnings"].append("There is no change to give, since the earliest visit has no speed.")
            continue
        unlike = [] if visit is visits[0] else _unlike(visits[0], visit, remeasured)
        figures["change_mps"], figures["comparable"] = round(speed_mps - baseline_mps, 4), not unlike
        figures["warnings"][:0] = unlike
    return described


def _alone(visit: Measured, baseline: str, today: str, fewest_days: int) -> Visit:
    so_far, valid = progress(visit, today, fewest_days), visit.valid
    speeds_mps = [day.speed_mps for day in valid if day.speed_mps is not None]
    # A worn day with no walk has no speed, and is the very day that must show in minutes and steps.
    worn = [day for day in visit.days if day.data_min and not day.low_wear and day.date != today]
    steps = [day.steps for day in worn if day.steps is not None]
    enough = not so_far["days_short"]
    warnings = _doubts(valid)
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
        "devices": list(_shares(valid)),
        "model_versions": _models(valid),
        "baseline": baseline,
        "change_mps": None,
        "comparable": None,
        "warnings": warnings,
    }


def _doubts(valid: Sequence[VisitDay]) -> list[str]:
    if not (doubtful := sum(bool(day.warnings) for day in valid)):
        return []
    ((commonest, _),) = Counter(text for day in valid for text in day.warnings).most_common(1)
    return [
        f"Of its valid days, {doubtful} {'has' if doubtful == 1 else 'have'} warnings, such as: {commonest}"
    ]


def _interval(speeds_mps: Sequence[float], days: Sequence[VisitDay]) -> Interval | None:
    """The model's error is mostly the person's own offset, so more days shrink only the other part."""
    reaches = [max(d.interval_mps) - mps for d, mps in zip(days, speeds_mps, strict=True) if d.interval_mps]
    if not reaches:
        return None
    between_mps, mean_mps, middle_mps = 0.0, fmean(speeds_mps), median(speeds_mps)
    if freedom := len(speeds_mps) - 1:
        t = _T_90[freedom - 1] if freedom <= len(_T_90) else Z_90 + _T_EXCESS / freedom
        variance = sum((mps - mean_mps) ** 2 for mps in speeds_mps) / freedom
        between_mps = t * _MEDIAN_ERROR * math.sqrt(variance / len(speeds_mps))
    half_mps = math.hypot(median(reaches), between_mps)
    return round(max(0.0, middle_mps - half_mps), 3), round(middle_mps + half_mps, 3)


def _reason(visit: Measured, so_far: Progress, today: str, fewest_days: int) -> str:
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


def _unlike(baseline: Measured, visit: Measured, remeasured: Sequence[str]) -> list[str]:
    """What, beside the patient, may have made the change."""
    then, now = baseline.valid, visit.valid
    old, new = _shares(then), _shares(now)
    sentences = []
    if old.keys() != new.keys() or any(abs(old[device] - new[device]) >= _OTHER_MIX for device in old):
        sentences.append(f"The change is across different devices: {_mix(old)} then, and {_mix(new)} now.")
    if len(_models([*then, *now])) > 1:
        before, after = (" and ".join(_models(days)) for days in (then, now))
        sentences.append(f"The change is across different models: {before} then, and {after} now.")
    if any(then[0].date <= day <= now[-1].date for day in remeasured):
        sentences.append("The change is across a new height or leg length, which earlier days do not have.")
    if now[0].date <= then[-1].date:
        sentences.append("The visit overlaps the earliest one, so the change is understated.")
    return sentences


def _shares(days: Sequence[VisitDay]) -> dict[Device, float]:
    totals = {device: sum(day.device_share.get(device, 0.0) for day in days) for device in DEVICES}
    return {device: total / len(days) for device, total in totals.items() if total}


def _mix(shares: dict[Device, float]) -> str:
    return ", ".join(f"{TRAITS[device].label.lower()} {share:.0%}" for device, share in shares.items())


def _models(days: Sequence[VisitDay]) -> list[str]:
    return sorted({version for day in days if day.model_version for version in day.model_version.split("+")})
