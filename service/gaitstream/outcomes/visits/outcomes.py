"""The outcomes of a visit: each is the median of one of its days' figures, with its change from baseline."""

from collections.abc import Callable
from operator import attrgetter
from typing import Literal

import msgspec
from typing_extensions import TypedDict

from gaitstream.outcomes.days.bases import WalkGroup
from gaitstream.outcomes.shapes import Interval
from gaitstream.outcomes.visits.change import (
    AT_BASELINE,
    CADENCE,
    MINUTES,
    NO_CHANGE,
    SPEED,
    STEPS,
    WALKS,
    Measured,
    Scale,
    change_between,
)
from gaitstream.outcomes.visits.comparison import Comparison, VisitBasis, compare, visit_basis
from gaitstream.outcomes.visits.intervals import sample_of
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod


class Outcome(msgspec.Struct, frozen=True, gc=False):
    name: str  # that of its column in days.csv
    scale: Scale
    group: WalkGroup | None  # the walks that it describes, or None for all that was walked
    read: Callable[[VisitDay], float | None]


def _outcome(name: str, scale: Scale, group: WalkGroup | None = None) -> Outcome:
    return Outcome(name, scale, group, attrgetter(name))


def _band(band: Literal["from_10_to_30_s", "over_30_s", "over_60_s"]) -> tuple[Outcome, Outcome]:
    return (
        Outcome(f"{band}_speed_mps", SPEED, band, lambda day: day.speed_by_duration[band]["speed_mps"]),
        Outcome(f"{band}_walks", WALKS, None, lambda day: day.speed_by_duration[band]["walks"]),
    )


DAILY_SPEED = _outcome("speed_mps", SPEED, "longest")
OUTCOMES = (
    DAILY_SPEED,
    _outcome("uncorrected_speed_mps", SPEED, "longest"),
    _outcome("short_walks_speed_mps", SPEED, "short"),
    *_band("from_10_to_30_s"),
    *_band("over_30_s"),
    *_band("over_60_s"),
    _outcome("speed_p90_mps", SPEED, "over_10_s"),
    _outcome("over_10_s_speed_p90_mps", SPEED, "over_10_s"),
    _outcome("over_30_s_speed_p90_mps", SPEED, "over_30_s"),
    _outcome("cadence_spm", CADENCE),
    _outcome("over_30_s_cadence_spm", CADENCE, "over_30_s"),
    _outcome("stride_length_m", SPEED, "over_10_s"),
    _outcome("from_10_to_30_s_stride_length_m", SPEED, "from_10_to_30_s"),
    _outcome("over_30_s_stride_length_m", SPEED, "over_30_s"),
    _outcome("walking_min", MINUTES),
    _outcome("steps", STEPS),
)
_NEEDS: dict[WalkGroup | None, str] = {
    "longest": "a measured walk that is long enough for a daily speed",
    "short": "a measured short walk",
    "from_10_to_30_s": "a measured walk of 10 to 30 s",
    "over_10_s": "enough measured walking",
    "over_30_s": "a measured walk of over 30 s",
    "over_60_s": "a measured walk of over 60 s",
    None: "walks whose strides could be timed",
}


class VisitOutcome(TypedDict):
    outcome: str
    value: float | None
    days: int
    doubtful_days: int
    baseline_value: float | None
    baseline_days: int
    change: float | None
    change_interval: Interval | None
    share_read: float | None
    comparable: bool | None
    reason: str | None
    warnings: list[str]


class _Days(msgspec.Struct, frozen=True, gc=False):
    """The days of a visit that have an outcome."""

    number: int
    doubtful: int
    measured: Measured | None = None  # if they are enough


class VisitOutcomes:
    """The outcomes of one visit. Those of the same walks share the work of finding what they rest on."""

    def __init__(
        self, visit: VisitPeriod, today: str, fewest_days: int, baseline: "VisitOutcomes | None"
    ) -> None:
        self._valid, self._worn = visit.valid, visit.worn(today)
        self._is_upcoming = today < visit.first
        self._fewest_days = fewest_days
        self._baseline = baseline
        self._measured: dict[str, _Days] = {}
        self._bases: dict[WalkGroup | None, VisitBasis] = {}
        self._comparisons: dict[WalkGroup | None, Comparison] = {}

    def describe(self, outcome: Outcome) -> VisitOutcome:
        """An outcome's value and its change, or why it has none."""
        own, at_baseline = self._measure(outcome), (self._baseline or self)._measure(outcome)
        then, now, change, reason = at_baseline.measured, own.measured, NO_CHANGE, None
        if not now:
            reason = self._reason(outcome, own.number)
        elif not then:
            reason = "there is no change, since the earliest visit has no value"
        elif not self._baseline:
            change = AT_BASELINE
        else:
            if outcome.group not in self._comparisons:
                self._comparisons[outcome.group] = compare(then.basis, now.basis)
            change = change_between(then, now, self._comparisons[outcome.group], outcome.scale)
        return {
            "outcome": outcome.name,
            "value": now.value if now else None,
            "days": own.number,
            "doubtful_days": own.doubtful,
            "baseline_value": then.value if then else None,
            "baseline_days": at_baseline.number,
            "change": change.size,
            "change_interval": change.interval,
            "share_read": change.share_read,
            "comparable": change.comparable,
            "reason": reason,
            "warnings": list(change.warnings),
        }

    def _measure(self, outcome: Outcome) -> _Days:
        if found := self._measured.get(outcome.name):
            return found
        name, scale, group, read = outcome.name, outcome.scale, outcome.group, outcome.read
        days = self._valid if group == "longest" else self._worn
        values = [value for value in map(read, days) if value is not None]
        doubtful = sum([read(day) is not None for day in days if day.warnings])
        if len(values) < max(self._fewest_days, 1):
            found = _Days(len(values), doubtful)
        else:
            if group not in self._bases:
                self._bases[group] = visit_basis(days, group)
            sample = sample_of(values, scale.least_sd)
            value = round(sample.median, scale.digits)
            found = _Days(len(values), doubtful, Measured(value, sample, self._bases[group]))
        self._measured[name] = found
        return found

    def _reason(self, outcome: Outcome, days: int) -> str:
        worn, needed = len(self._worn), self._fewest_days
        if self._is_upcoming:
            return "the visit has not begun"
        if worn < needed:
            return f"too few worn days: {worn} of the {needed} needed"
        return f"worn, but too few days have {_NEEDS[outcome.group]}: {days} of the {needed} needed"
