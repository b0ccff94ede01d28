"""The change flag: a sustained fall against the patient's own baseline (docs/glossary.md)."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean, median

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import NEW_BASELINE_AFTER, Ending, Episode
from gaitstream.outcomes.alerts.harmonise import Speeds
from gaitstream.outcomes.rules import Rules

_RECENT_DAYS = 7
_FEWEST_BASELINE_DAYS, _MOST_BASELINE_DAYS = 7, 60
_FEWEST_DAYS = _RECENT_DAYS + _FEWEST_BASELINE_DAYS
_TOO_FEW_DAYS = f"it takes {_FEWEST_DAYS} days with a speed from one device that is still in use"
_CURRENT = timedelta(days=14)  # a source that has been silent this long does not speak for the patient


@dataclass(slots=True)
class _Follower:
    """One source, day by day. While it is down its baseline stands still, so a fall does not hide itself."""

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
            self.start_again()
            return "new_baseline"
        if not self.since and self.change_mps <= -self.fall_mps:
            # The median keeps one or two bad days from raising it.
            middle_mps = median(self.speeds[-_RECENT_DAYS:]) - median(self.baseline)
            self.since = day if round(middle_mps, 6) <= -self.fall_mps else None
        return None

    def start_again(self) -> None:
        if self.since:
            self.first = max(0, min(bisect_left(self.days, self.since), len(self.days) - _FEWEST_DAYS))
            self.since = None
            self._compare()

    def days_in_use(self, day: date) -> int:
        return len(self.days) - bisect_right(self.days, day - _CURRENT) if self.baseline else 0

    def _compare(self) -> None:
        split = len(self.speeds) - _RECENT_DAYS
        if not self.since:
            self.baseline = self.speeds[max(self.first, split - _MOST_BASELINE_DAYS) : split]
        self.change_mps = round(fmean(self.speeds[split:]) - fmean(self.baseline), 6)


def follow_speed(sources: Mapping[str, Speeds], rules: Rules) -> tuple[shapes.ChangeFlag, list[Episode]]:
    """The flag now, and its history. `sources` come with the most accurate first.

    Only the source that raised the flag can show a recovery, since no other is known to have seen the fall.
    """
    followers = [_Follower(source, rules.fall_mps) for source in sources]
    episodes: list[Episode] = []
    measured: list[date] = []
    raiser = leader = None
    for day in sorted({day for speeds in sources.values() for day in speeds}):
        measured.append(day)
        endings = {
            f.source: f.add(day, sources[f.source][day]) for f in followers if day in sources[f.source]
        }
        if raiser:
            lasted = _has_lasted(episodes[-1].since, measured)
            if ending := endings.get(raiser.source) or ("new_baseline" if lasted else None):
                episodes[-1].close(day, ending)
                for follower in followers:
                    if follower.since and follower.since <= episodes[-1].since + _CURRENT and lasted:
                        follower.start_again()  # it saw the same fall
                raiser = None
        in_use = [follower for follower in followers if follower.days_in_use(day)]
        leader = max(in_use, key=lambda follower: follower.days_in_use(day), default=None)
        if leader and not raiser:
            heard = in_use[: in_use.index(leader) + 1]
            if raiser := next((each for each in heard if each.since and each.days[-1] == day), None):
                episodes.append(Episode("slowing", day, ""))
        if raiser and raiser.days[-1] == day:
            episodes[-1].detail = (
                f"{-raiser.change_mps:.2f} m/s slower over the {_RECENT_DAYS} measured days to {day} than a "
                f"baseline of {len(raiser.baseline)} days, by the {raiser.source}"
            )
    return _flag(raiser or leader, episodes[-1].since if raiser else None), episodes


def unknown_flag(reason: str = _TOO_FEW_DAYS) -> shapes.ChangeFlag:
    return shapes.ChangeFlag(
        state="unknown", since=None, change_mps=None, source=None, baseline_days=0, reason=reason
    )


def _has_lasted(since: date, measured: list[date]) -> bool:
    """Time without data is no evidence, so there must also be days to make a new baseline of."""
    return measured[-1] - since >= NEW_BASELINE_AFTER and measured[-_RECENT_DAYS] > since


def _flag(follower: _Follower | None, since: date | None) -> shapes.ChangeFlag:
    if not follower:
        return unknown_flag()
    return shapes.ChangeFlag(
        state="raised" if since else "steady",
        since=since.isoformat() if since else None,
        change_mps=round(follower.change_mps, 3),
        source=follower.source,
        baseline_days=len(follower.baseline),
        reason=None,
    )
