"""The outcomes of a visit: each is the median of one of its days' figures, with its change from baseline."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from typing_extensions import TypedDict

from gaitstream.outcomes.days.bases import WalkGroup
from gaitstream.outcomes.shapes import Interval
from gaitstream.outcomes.visits.change import AT_BASELINE, SPEED, Change, Measured, Scale, change_between
from gaitstream.outcomes.visits.comparison import Comparison, VisitBasis, compare, visit_basis
from gaitstream.outcomes.visits.intervals import sample_of
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod


class Outcome(NamedTuple):
    name: str  # that of its column in days.csv
    scale: Scale
    group: WalkGroup | None  # the walks that it describes; an amount of walking describes the whole day
    read: Callable[[VisitDay], float | None]


def _outcome(name: str, scale: Scale, group: WalkGroup | None = None, path: str = "") -> Outcome:
    return Outcome(name, scale, group, attrgetter(path or name))


DAILY_SPEED = _outcome("speed_mps", SPEED, "longest")


class VisitOutcome(TypedDict):
    outcome: str
    value: float | None
    days: int
    baseline_value: float | None
    baseline_days: int
    change: float | None
    change_interval: Interval | None
    comparable: bool | None
    reason: str | None
    warnings: list[str]


class VisitOutcomes:
    """The outcomes of one visit. Those of the same walks share the work of finding what they rest on."""

    def __init__(
        self, visit: VisitPeriod, today: str, fewest_days: int, baseline: "VisitOutcomes | None"
    ) -> None:
        self._valid, self._worn = visit.valid, visit.worn(today)
        self._is_upcoming = today < visit.first
        self._fewest_days = fewest_days
        self._baseline = baseline
        self._measured: dict[str, tuple[int, Measured | None]] = {}
        self._bases: dict[WalkGroup | None, VisitBasis] = {}
        self._comparisons: dict[WalkGroup | None, Comparison] = {}

    def describe(self, outcome: Outcome) -> VisitOutcome:
        """An outcome's value and its change, or why it has none."""
        (days, now), (baseline_days, then) = (
            self._measure(outcome),
            (self._baseline or self)._measure(outcome),
        )
        change, reason = Change(), None
        if not now:
            reason = self._reason(days)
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
            "value": round(now.sample.median, outcome.scale.digits) if now else None,
            "days": days,
            "baseline_value": round(then.sample.median, outcome.scale.digits) if then else None,
            "baseline_days": baseline_days,
            "change": change.size,
            "change_interval": change.interval,
            "comparable": change.comparable,
            "reason": reason,
            "warnings": list(change.warnings),
        }

    def _measure(self, outcome: Outcome) -> tuple[int, Measured | None]:
        """How many days have an outcome, and their figures if they are enough."""
        if outcome.name not in self._measured:
            days: Sequence[VisitDay] = self._valid if outcome.group == "longest" else self._worn
            values, measured = [value for value in map(outcome.read, days) if value is not None], None
            if len(values) >= max(self._fewest_days, 1):
                if outcome.group not in self._bases:
                    self._bases[outcome.group] = visit_basis(days, outcome.group)
                measured = Measured(sample_of(values, outcome.scale.least_sd), self._bases[outcome.group])
            self._measured[outcome.name] = len(values), measured
        return self._measured[outcome.name]

    def _reason(self, days: int) -> str:
        worn, needed = len(self._worn), self._fewest_days
        if self._is_upcoming:
            return "the visit has not begun"
        if worn < needed:
            return f"not worn enough: {worn} of the {needed} worn days needed"
        return f"worn on {worn} days, but with walks that give this outcome on {days} of the {needed} needed"
