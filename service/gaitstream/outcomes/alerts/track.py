"""Follows one daily series against the patient's usual, with a rule for a sudden fall and one for a trend.

It reads the days in order and never looks ahead, so no later day can erase a fall. A fall freezes its usual,
so that it cannot hide itself, and on recovery its days are struck out, so that they cannot hide the next.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean, median
from typing import Literal, NamedTuple

from gaitstream.outcomes.alerts.episodes import Ending, Kind
from gaitstream.outcomes.alerts.trend import trend_of
from gaitstream.outcomes.calendar import ONE_DAY

Rule = Literal["sudden", "trend"]

RECENT_DAYS, FEWEST_USUAL_DAYS, _MOST_USUAL_DAYS = 7, 7, 60
FEWEST_DAYS = RECENT_DAYS + FEWEST_USUAL_DAYS
_NEW_BASELINE_AFTER = timedelta(days=60)
_LOOK_BACKS = timedelta(weeks=13), timedelta(weeks=26), timedelta(weeks=52)
_FEWEST_WEEKS, _LEAST_Z = 8, 2.8  # strict, since the test is made anew each week
_TREND_RECENT = timedelta(weeks=3)  # a trend is raised on a smaller difference, so more days must undo it


class Window(NamedTuple):
    days: int
    fall: float  # the least by which those last days lie below the usual
    spreads: float = 0.0  # the same, in the usual days' mean deviations


@dataclass(slots=True)
class Fall:
    rule: Rule
    began: date
    since: date
    first_usual_day: date  # the track's own, when it was raised
    usual: Sequence[float]
    recent: Sequence[float] = ()
    ending: Ending | None = None


class Measure(NamedTuple):
    """What counts as a fall in one quantity, and what it is called."""

    kinds: Mapping[Rule, Kind]
    fall: float  # the least that matters; within half of it, the patient has recovered
    windows: Sequence[Window]  # of a sudden fall; only the first is tried on a day that is not over
    is_relative: bool = False  # whether falls are shares of the usual
    least_usual: float = 0.0  # with less there is nothing to fall from
    deepest_usual: float = float("inf")  # a deeper fall never becomes the usual

    def size(self, step: float, usual: float) -> float:
        """A step down, in the terms of `fall`."""
        return 0.0 if usual <= self.least_usual else round(step / usual if self.is_relative else step, 6)

    def falls(self, usual: Sequence[float], recent: Sequence[float]) -> list[float]:
        """The fall of the mean and of the median, which keeps one or two odd days from deciding."""
        levels = (fmean(usual), fmean(recent)), (median(usual), median(recent))
        return [self.size(was - now, was) for was, now in levels if was > self.least_usual] or [0.0]


def has_lasted(since: date, measured: Sequence[date]) -> bool:
    """Whether a fall has lasted long enough to be the new baseline, with measured days to make one of."""
    enough = len(measured) - bisect_left(measured, since) >= FEWEST_DAYS
    return enough and measured[-1] - since >= _NEW_BASELINE_AFTER


@dataclass(slots=True, eq=False)
class Track:
    source: str
    measure: Measure
    falls: dict[Rule, Fall] = field(default_factory=dict)  # the open ones
    measured: list[date] = field(default_factory=list)
    latest: list[float] = field(default_factory=list)  # of the last measured days
    days: list[date] = field(default_factory=list)  # without those of falls that ended in recovery
    values: list[float] = field(default_factory=list)
    first_usual_day: date = date.min
    recovered_on: date = date.min
    accepted: list[Fall] = field(default_factory=list)  # those whose level became the usual

    def add(self, day: date, value: float, is_over: bool) -> None:
        """Take the next measured day. One that is not over may raise a fall, but never ends one."""
        monday = day - day.weekday() * ONE_DAY
        is_new_week = bool(self.measured) and self.measured[-1] < monday
        self.measured.append(day)
        self.latest = [*self.latest[1 - RECENT_DAYS :], value]
        self.days.append(day)
        self.values.append(value)
        for fall in [*self.falls.values(), *self.accepted[-1:]] if is_over else ():
            self._follow(fall, day)
        if self.recovered_on == day:
            return
        for window in self.measure.windows[: None if is_over else 1]:
            if "sudden" not in self.falls and len(self.days) > window.days:
                self._test_window(window, day, is_over)
        for look_back in _LOOK_BACKS:
            if "trend" not in self.falls and is_new_week:
                self._test_trend(monday - look_back, monday, day)

    def usual_before(self, day: date) -> Sequence[float]:
        first, end = bisect_left(self.days, self.first_usual_day), bisect_left(self.days, day)
        return self.values[max(first, end - _MOST_USUAL_DAYS) : end]

    def accept(self, fall: Fall, first_day: date) -> None:
        """End a fall by taking the days from `first_day` on as the usual."""
        self.falls.pop(fall.rule).ending = "new_baseline"
        self.first_usual_day = max(self.first_usual_day, first_day)
        self.accepted.append(fall)

    def _test_window(self, window: Window, day: date, is_over: bool) -> None:
        measure, began, recent = self.measure, self.days[-window.days], self.values[-window.days :]
        if len(usual := self.usual_before(began)) < FEWEST_USUAL_DAYS:
            return
        step = (level := sum(usual) / len(usual)) - sum(recent) / window.days
        if (
            measure.size(step, level) >= window.fall
            and min(measure.falls(usual, recent)) >= window.fall
            and (is_over or measure.size(level - recent[-1], level) >= window.fall)
            and step >= window.spreads * fmean(abs(value - level) for value in usual)
            # A few empty days are no news of someone whose days are mostly so.
            and (median(usual) > measure.least_usual or window.days >= FEWEST_DAYS)
        ):
            began = max(began, self.recovered_on + ONE_DAY)
            self._raise(Fall("sudden", began, day, self.first_usual_day, usual))

    def _test_trend(self, first_day: date, monday: date, day: date) -> None:
        """Test the weeks that are over, but none before a sudden fall. Their first quarter is the usual."""
        first_day = max(first_day, self.first_usual_day, *(fall.since for fall in self.falls.values()))
        first, end = bisect_left(self.days, first_day), bisect_left(self.days, monday)
        trend = trend_of(tuple(self.days[first:end]), tuple(self.values[first:end]))
        if trend.weeks >= _FEWEST_WEEKS and trend.z >= _LEAST_Z:
            usual = self.values[first : (split := first + max(FEWEST_USUAL_DAYS, (end - first) // 4))]
            if self.measure.size(trend.fall, fmean(usual)) >= self.measure.fall:
                self._raise(Fall("trend", self.days[split], day, self.first_usual_day, usual))

    def _raise(self, fall: Fall) -> None:
        """Open a fall, unless its latest days show that it is already over."""
        fall.recent = self._recent(fall, fall.since)
        if max(self.measure.falls(fall.usual, fall.recent)) >= self.measure.fall / 2:
            self.falls[fall.rule] = fall

    def _follow(self, fall: Fall, day: date) -> None:
        """End a fall on recovery, however late, or by the 60-day rule once the series has stopped falling."""
        if fall.ending == "recovered" or not (recent := self._recent(fall, day)):
            return
        measure, is_sudden = self.measure, fall.rule == "sudden"
        depth = max(measure.falls(fall.usual, recent))
        if fall.ending:  # it takes a clear rise from the level that became the usual
            may_recover = not self.falls and min(measure.falls(recent, fall.recent)) >= measure.fall
        else:
            may_recover = is_sudden or ("sudden" not in self.falls and day - fall.since >= _TREND_RECENT)
            fall.recent = recent
        if may_recover and depth < measure.fall / 2:
            self._strike_out(fall, day)
        elif not fall.ending and has_lasted(fall.since, self.days) and depth < measure.deepest_usual:
            end = self.days[-1]
            first = bisect_left(self.days, max(fall.since if is_sudden else date.min, end - _LOOK_BACKS[0]))
            days, values = tuple(self.days[first:]), tuple(self.values[first:])
            drift = measure.size(trend_of(days, values).fall, fmean(values))
            if len(days) > RECENT_DAYS and drift <= (measure.fall / 2 if is_sudden else 0.0):
                fall.recent = values
                self.accept(fall, days[0])

    def _strike_out(self, fall: Fall, day: date) -> None:
        """End a fall in recovery, with any that began within it, and go back to the usual from before."""
        for each in [each for each in (*self.falls.values(), *self.accepted) if each.began >= fall.began]:
            each.ending = "recovered"
        self.falls = {rule: each for rule, each in self.falls.items() if not each.ending}
        self.accepted = [each for each in self.accepted if each.ending != "recovered"]
        end = bisect_left(self.days, fall.began)
        del self.days[end:], self.values[end:]
        self.first_usual_day, self.recovered_on = min(self.first_usual_day, fall.first_usual_day), day

    def _recent(self, fall: Fall, day: date) -> Sequence[float]:
        first = len(self.days) - RECENT_DAYS
        if fall.rule == "trend":
            first = min(first, bisect_left(self.days, day - _TREND_RECENT + ONE_DAY))
        return self.values[max(first, bisect_left(self.days, fall.began)) :]
