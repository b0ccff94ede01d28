"""The alert `slowing`, or change flag: a sustained fall in speed from the patient's own baseline."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean, median

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import NEW_BASELINE_AFTER, Ending, Episode
from gaitstream.outcomes.alerts.harmonise import DailySpeeds
from gaitstream.outcomes.rules import Rules

_RECENT_DAYS = 7
_FEWEST_BASELINE_DAYS, _MOST_BASELINE_DAYS = 7, 60
_FEWEST_DAYS = _RECENT_DAYS + _FEWEST_BASELINE_DAYS
_TOO_FEW_DAYS = f"it takes {_FEWEST_DAYS} days with a speed from one device that is still in use"
_IN_USE = timedelta(days=14)  # a source that has been silent this long does not speak for the patient


@dataclass(slots=True)
class _SourceState:
    """One source's speeds and baseline. A fall freezes the baseline, so that it cannot hide itself."""

    source: str
    fall_mps: float
    days: list[date] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)
    baseline: list[float] = field(default_factory=list)
    first: int = 0  # no earlier day is part of a baseline
    since: date | None = None
    change_mps: float = 0.0

    def add(self, day: date, speed_mps: float) -> Ending | None:
        self.days.append(day)
        self.speeds.append(speed_mps)
        if len(self.days) < _FEWEST_DAYS:
            return None
        self._compare()
        if self.since and self.change_mps > -self.fall_mps / 2:
            self.since = None
            return "recovered"
        if self.since and _has_lasted(self.since, self.days):
            self.reset_baseline()
            return "new_baseline"
        if not self.since and self.change_mps <= -self.fall_mps:
            # The median keeps one or two bad days from raising it.
            middle_mps = median(self.speeds[-_RECENT_DAYS:]) - median(self.baseline)
            self.since = day if round(middle_mps, 6) <= -self.fall_mps else None
        return None

    def reset_baseline(self) -> None:
        if self.since:
            self.first = max(0, min(bisect_left(self.days, self.since), len(self.days) - _FEWEST_DAYS))
            self.since = None
            self._compare()

    def days_in_use(self, day: date) -> int:
        return len(self.days) - bisect_right(self.days, day - _IN_USE) if self.baseline else 0

    def _compare(self) -> None:
        split = len(self.speeds) - _RECENT_DAYS
        if not self.since:
            self.baseline = self.speeds[max(self.first, split - _MOST_BASELINE_DAYS) : split]
        self.change_mps = round(fmean(self.speeds[split:]) - fmean(self.baseline), 6)


def detect_slowing(
    sources: Mapping[str, DailySpeeds], rules: Rules
) -> tuple[shapes.ChangeFlag, list[Episode]]:
    """The change flag now, and every episode of slowing. `sources` come with the most accurate first.

    Only the source that raised the flag can show a recovery, since no other is known to have seen the fall.
    """
    states = [_SourceState(source, rules.fall_mps) for source in sources]
    episodes: list[Episode] = []
    measured: list[date] = []
    raising = main = None
    for day in sorted({day for speeds in sources.values() for day in speeds}):
        measured.append(day)
        endings = {f.source: f.add(day, sources[f.source][day]) for f in states if day in sources[f.source]}
        if raising:
            lasted = _has_lasted(episodes[-1].since, measured)
            if ending := endings.get(raising.source) or ("new_baseline" if lasted else None):
                episodes[-1].close(day, ending)
                for state in states:
                    if state.since and state.since <= episodes[-1].since + _IN_USE and lasted:
                        state.reset_baseline()  # it saw the same fall
                raising = None
        in_use = [state for state in states if state.days_in_use(day)]
        main = max(in_use, key=lambda state: state.days_in_use(day), default=None)
        if main and not raising:
            eligible = in_use[: in_use.index(main) + 1]
            if raising := next((each for each in eligible if each.since and each.days[-1] == day), None):
                episodes.append(Episode("slowing", day, ""))
        if raising and raising.days[-1] == day:
            episodes[-1].detail = (
                f"{-raising.change_mps:.2f} m/s slower over the {_RECENT_DAYS} measured days to {day} than a "
                f"baseline of {len(raising.baseline)} days, by the {raising.source}"
            )
    return _flag(raising or main, episodes[-1].since if raising else None), episodes


def unknown_flag(reason: str = _TOO_FEW_DAYS) -> shapes.ChangeFlag:
    return shapes.ChangeFlag(
        state="unknown", since=None, change_mps=None, source=None, baseline_days=0, reason=reason
    )


def _has_lasted(since: date, measured: list[date]) -> bool:
    """Whether a fall has lasted long enough to be the new baseline, with measured days to make one of."""
    return measured[-1] - since >= NEW_BASELINE_AFTER and measured[-_RECENT_DAYS] > since


def _flag(state: _SourceState | None, since: date | None) -> shapes.ChangeFlag:
    if not state:
        return unknown_flag()
    return shapes.ChangeFlag(
        state="raised" if since else "steady",
        since=since.isoformat() if since else None,
        change_mps=round(state.change_mps, 3),
        source=state.source,
        baseline_days=len(state.baseline),
        reason=None,
    )
