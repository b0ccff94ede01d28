"""A visit's figures: its median speed over valid days, its change, its walking and its progress."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import median
from typing import Literal

from typing_extensions import TypedDict

from gaitstream.outcomes.reasons import NO_LONG_WALK
from gaitstream.outcomes.shapes import Interval
from gaitstream.outcomes.spelling import other_spelling
from gaitstream.outcomes.visits.comparison import mean_shares
from gaitstream.outcomes.visits.intervals import median_half_width, sample_of
from gaitstream.outcomes.visits.outcomes import DAILY_SPEED, OUTCOMES, Outcome, VisitOutcome, VisitOutcomes
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod, model_versions
from gaitstream_models.devices import Device

State = Literal["upcoming", "under_way", "over"]
_Dates = TypedDict("_Dates", {"name": str, "from": str, "to": str})


class Progress(_Dates):
    state: State
    valid_days: int
    days_short: int
    days_left: int
    worn_days_without_speed: int
    short_walks_speed_mps: float | None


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
    change_interval_mps: Interval | None
    comparable: bool | None
    warnings: list[str]
    outcomes: list[VisitOutcome]


def describe_visits(
    visits: Sequence[VisitPeriod], today: str, fewest_days: int, outcomes: Sequence[Outcome] = OUTCOMES
) -> list[Visit]:
    """Each visit's figures, and its change from baseline, which is the first of them."""
    described, baseline = [], None
    for visit in visits:
        own = VisitOutcomes(visit, today, fewest_days, baseline)
        described.append(_describe(visit, own, visits[0].name, today, fewest_days))
        described[-1]["outcomes"] += map(own.describe, outcomes)
        described[-1]["warnings"] += _slips(visit, visits, today)
        baseline = baseline or own
    return described


def _slips(visit: VisitPeriod, visits: Sequence[VisitPeriod], today: str) -> Iterator[str]:
    """Warn of what looks like a slip in a visit's name or dates."""
    if other := other_spelling(visit.name, [each.name for each in visits]):
        yield f"There is also a visit {other!r}; if the two are one, delete this or that."
    if visit is visits[0] and len(visits) > 1 and visit.last < today and not visit.days:
        yield "Every change is from this visit, the earliest, but it has no data; check its dates and year."


def progress(visit: VisitPeriod, today: str, fewest_days: int) -> Progress:
    valid = [day.date for day in visit.valid]
    worn = visit.worn(today)
    short_mps = [day.short_walks_speed_mps for day in worn if day.short_walks_speed_mps is not None]
    ahead = (date.fromisoformat(visit.last) - date.fromisoformat(max(today, visit.first))).days + 1
    return {
        "name": visit.name,
        "from": visit.first,
        "to": visit.last,
        "state": "upcoming" if today < visit.first else "over" if today > visit.last else "under_way",
        "valid_days": len(valid),
        "days_short": max(0, fewest_days - len(valid)),
        "days_left": max(0, ahead - sum(day >= today for day in valid)),
        "worn_days_without_speed": sum(day.speed_mps is None for day in worn),
        "short_walks_speed_mps": round(median(short_mps), 4) if short_mps else None,
    }


def _describe(visit: VisitPeriod, own: VisitOutcomes, baseline: str, today: str, fewest_days: int) -> Visit:
    so_far, valid, worn = progress(visit, today, fewest_days), visit.valid, visit.worn(today)
    speed = own.describe(DAILY_SPEED)
    steps = [day.steps for day in worn if day.steps is not None]
    enough = not so_far["days_short"]
    warnings = speed["warnings"] + (_day_warnings(valid, "valid") if valid else _day_warnings(worn, "worn"))
    if enough and (lost := so_far["worn_days_without_speed"]):
        warnings.append(
            f"Of its worn days, {lost} gave no speed, so the median may describe the better ones."
        )
    if enough and so_far["state"] != "over":
        warnings.append("The visit is not over, so its figures may change.")
    if enough and speed["change"] is None:
        warnings.append("There is no change to give, since the earliest visit has no speed.")
    return {
        **so_far,
        "median_speed_mps": speed["value"],
        "interval_mps": _interval(valid) if enough else None,
        "reason": None if enough else _reason(visit, so_far, today, fewest_days),
        "worn_days": len(worn),
        "walking_min": round(median(day.walking_min for day in worn), 2) if worn else None,
        "steps": round(median(steps)) if steps else None,
        "devices": list(mean_shares([day.device_share for day in valid])),
        "model_versions": model_versions(valid),
        "baseline": baseline,
        "change_mps": speed["change"],
        "change_interval_mps": speed["change_interval"],
        "comparable": speed["comparable"],
        "warnings": warnings,
        "outcomes": [],
    }


def _day_warnings(days: Sequence[VisitDay], kind: str) -> list[str]:
    if not (doubtful := sum(bool(day.warnings) for day in days)):
        return []
    ((commonest, _),) = Counter(text for day in days for text in day.warnings).most_common(1)
    return [
        f"Of its {kind} days, {doubtful} {'has' if doubtful == 1 else 'have'} warnings, such as: {commonest}"
    ]


def _interval(days: Sequence[VisitDay]) -> Interval | None:
    """The 90% interval of a visit's median. More days shrink daily error, but not the person's offset."""
    speeds_mps = [day.speed_mps for day in days if day.speed_mps is not None]
    half_widths = [
        max(d.interval_mps) - mps for d, mps in zip(days, speeds_mps, strict=True) if d.interval_mps
    ]
    if not half_widths:
        return None
    sample = sample_of(speeds_mps)
    half_mps = math.hypot(median(half_widths), median_half_width(sample))
    return round(max(0.0, sample.median - half_mps), 3), round(sample.median + half_mps, 3)


def _reason(visit: VisitPeriod, so_far: Progress, today: str, fewest_days: int) -> str:
    if so_far["state"] == "upcoming":
        return "the visit has not begun"
    length = (date.fromisoformat(visit.last) - date.fromisoformat(visit.first)).days + 1
    ended = [day for day in visit.days if day.date < today and (day.data_min or day.excluded_min)]
    lost = [day for day in ended if day.low_wear or day.speed_mps is None]
    worn = [day for day in lost if not (day.low_wear or day.excluded_min)]
    only_short = sum((day.reason or "").startswith(NO_LONG_WALK) for day in worn)
    to_come = max(0, (date.fromisoformat(visit.last) - date.fromisoformat(today)).days + 1)
    counts = {
        "with no data": length - to_come - len(ended),
        "with excluded time": sum(bool(day.excluded_min) for day in lost),
        "with too little wear": sum(day.low_wear and not day.excluded_min for day in lost),
        "worn with only short walks": only_short,
        "worn with no speed": len(worn) - only_short,
        "still to come": so_far["days_left"],
    }
    causes = [f"{count} {'day' if count == 1 else 'days'} {what}" for what, count in counts.items() if count]
    return f"too few valid days: {so_far['valid_days']} of the {fewest_days} needed" + (
        f" ({', '.join(causes)})" if causes else ""
    )
