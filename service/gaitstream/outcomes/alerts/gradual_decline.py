"""The alert `gradual_decline`: a fall in speed over months.

It is the Mann-Kendall test (Mann 1945) and Sen's slope (Sen 1968) on weekly means, which are free of the
weekly rhythm and less correlated than days. No pair of weeks is compared across a sudden fall.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.alerts.episodes import NEW_BASELINE_AFTER, Episode
from gaitstream.outcomes.alerts.harmonise import DailySpeeds
from gaitstream.outcomes.rules import Rules

_LOOK_BACK_WEEKS = 13, 26, 52
_FEWEST_WEEKS = 8
_LEAST_Z = 2.8  # strict, since the test is made anew each week
_RECOVERY_WEEKS = 3
_ONSET = timedelta(days=14)  # a sudden fall began within this of its flag


class _Week(NamedTuple):
    end: int  # the ordinal of its Sunday
    speed_mps: float


class _Trend(NamedTuple):
    slope_mps_per_day: float
    z: float


@dataclass(slots=True)
class _Decline:
    episode: Episode
    source: str
    start: int
    start_mps: float


def detect_gradual_decline(
    sources: Mapping[str, DailySpeeds], falls: Sequence[Episode], last: date, rules: Rules
) -> list[Episode]:
    """Every episode, judged at the end of each week up to `last`. `falls` are the episodes of slowing."""
    weekly = {source: _weekly(speeds) for source, speeds in sources.items()}
    history: dict[str, list[_Week]] = {source: [] for source in sources}
    episodes: list[Episode] = []
    current: _Decline | None = None
    for end in sorted({end for weeks in weekly.values() for end in weeks if end <= last.toordinal()}):
        day, measured = date.fromordinal(end), [source for source in weekly if end in weekly[source]]
        for source in measured:
            history[source].append(_Week(end, weekly[source][end]))
        if current:
            if _has_ended(current, history, measured, day, rules):
                kept = _RECOVERY_WEEKS if current.episode.ending == "recovered" else _FEWEST_WEEKS
                history = {
                    s: [week for week in weeks if week.end > end - 7 * kept] for s, weeks in history.items()
                }
                current = None
            continue
        steps = [
            fall.since
            for fall in falls
            if fall.since <= day + _ONSET
            and not (fall.ending == "recovered" and fall.until and fall.until <= day)
        ]
        for source in measured:
            if current := _new_decline(history[source], source, steps, rules):
                episodes.append(current.episode)
                break
    return episodes


def _weekly(speeds: DailySpeeds) -> dict[int, float]:
    weeks: dict[int, list[float]] = {}
    for day, speed_mps in speeds.items():
        weeks.setdefault(day.toordinal() + 6 - day.weekday(), []).append(speed_mps)
    return {end: fmean(each) for end, each in weeks.items()}


def _new_decline(weeks: Sequence[_Week], source: str, steps: Sequence[date], rules: Rules) -> _Decline | None:
    end = weeks[-1].end
    onsets = [((step - _ONSET).toordinal(), step.toordinal()) for step in steps]
    for count in _LOOK_BACK_WEEKS:
        within = [week for week in weeks[-count:] if week.end > end - 7 * count]
        clear = [week for week in within if not any(first < week.end < last + 7 for first, last in onsets)]
        if len(clear) < _FEWEST_WEEKS:
            continue
        trend = _trend(tuple(clear), tuple(sorted(last for _, last in onsets)))
        start = within[0].end
        if trend.z <= -_LEAST_Z and -trend.slope_mps_per_day * (end - start) >= rules.fall_mps:
            start_mps = median(w.speed_mps - trend.slope_mps_per_day * (w.end - start) for w in clear)
            decline = _Decline(
                Episode("gradual_decline", date.fromordinal(end), ""), source, start, start_mps
            )
            _describe(decline, -trend.slope_mps_per_day * (end - start), end)
            return decline
    return None


def _has_ended(
    decline: _Decline,
    history: Mapping[str, Sequence[_Week]],
    measured: Sequence[str],
    day: date,
    rules: Rules,
) -> bool:
    """Close the episode on recovery, or by the 60-day rule once the speed has stopped falling."""
    episode, end = decline.episode, day.toordinal()
    source = decline.source if decline.source in measured else measured[0]
    recent = history[source][-_RECOVERY_WEEKS:]
    if source == decline.source and recent[0].end > episode.since.toordinal():
        if (fall_mps := decline.start_mps - fmean(week.speed_mps for week in recent)) < rules.fall_mps / 2:
            episode.close(day, "recovered")
            return True
        _describe(decline, fall_mps, end)
    lately = tuple(week for week in history[source] if week.end > end - 7 * _LOOK_BACK_WEEKS[0])
    lasted = day - episode.since >= NEW_BASELINE_AFTER and len(lately) >= _FEWEST_WEEKS
    if lasted and _trend(lately, ()).slope_mps_per_day > -1e-9:
        episode.close(day, "new_baseline")
    return episode.until is not None


def _describe(decline: _Decline, fall_mps: float, end: int) -> None:
    decline.episode.detail = (
        f"{fall_mps:.2f} m/s slower over the {(end - decline.start) // 7} weeks to {date.fromordinal(end)}, "
        f"by the {decline.source}"
    )


@lru_cache(maxsize=1024)  # each refresh asks about the same past weeks again
def _trend(weeks: tuple[_Week, ...], steps: tuple[int, ...]) -> _Trend:
    ends, speeds = np.array([week.end for week in weeks]), np.array([week.speed_mps for week in weeks])
    side = np.array(steps, float).searchsorted(ends)
    first, second = _pairs(len(weeks))
    rises = np.round(speeds[second] - speeds[first], 6) / (ends[second] - ends[first])
    if not len(rises := rises[side[first] == side[second]]):
        return _Trend(0.0, 0.0)
    variance = sum(n * (n - 1) * (2 * n + 5) / 18 for n in np.bincount(side).tolist())
    return _Trend(float(np.median(rises)), float(np.sign(rises).sum()) / math.sqrt(variance))


@cache
def _pairs(count: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(count, 1)
