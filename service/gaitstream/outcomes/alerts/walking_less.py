"""The alert `walking_less`: a one-sided CUSUM (Page 1954) of daily walking minutes against the usual.

It sums square roots of the share of the usual, which scatter about as widely downward as upward. One day adds
at most a third of the limit, so it takes three days, and three days of next to no walking always do it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean, median

from gaitstream.outcomes.alerts.episodes import NEW_BASELINE_AFTER, Episode
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.walks.source_speeds import BRIEF_S

_FEWEST_USUAL_DAYS, _MOST_USUAL_DAYS, _FEWEST_OF_A_DAY_TYPE = 7, 60, 4
_LEAST_USUAL_MIN = 0.25  # with less there is nothing to fall from
_REFERENCE = 0.85  # midway between the usual and half of it
_LOWEST_REFERENCE, _SPREADS = 0.65, 0.7  # it is lower for a patient whose days differ widely
_LIMIT = 0.9
_FEWEST_DAYS = 3
_RECOVERY_DAYS, _RECOVERED_SHARE = 5, 0.8
_LEAST_SUSTAINED = 0.2  # of the first days' walking, in walks that are not brief
_STOPPED_SHARE = 0.1  # so little never becomes the usual

WornDay = tuple[date, float]  # a day with enough wear, and its minutes of walking


@dataclass(frozen=True, slots=True)
class _Usual:
    overall_min: float
    by_kind_min: tuple[float, float]  # on weekdays, and at weekends
    reference: float

    def on(self, day: date) -> float:
        return self.by_kind_min[_is_weekend(day)]

    def share(self, days: Sequence[WornDay]) -> float:
        usual_min = max(sum(self.on(day) for day, _ in days), _LEAST_USUAL_MIN)
        return round(sum(minutes for _, minutes in days) / usual_min, 6)

    def shortfall(self, day: date, minutes: float) -> float:
        if self.on(day) < max(_LEAST_USUAL_MIN, _STOPPED_SHARE * self.overall_min):
            return 0.0
        return min(self.reference - math.sqrt(minutes / self.on(day)), _LIMIT / _FEWEST_DAYS + 1e-9)


def detect_walking_less(days: Mapping[date, AlertInputs], unfinished: date | None) -> list[Episode]:
    """Every episode. Brief walks count only for those with few others: even in bed, stray windows pass."""
    everything = {day: inputs.walking_min for day, inputs in days.items() if inputs.walking_min is not None}
    first = sorted(everything)[:_FEWEST_USUAL_DAYS]
    if sum(days[day].sustained_min for day in first) < _LEAST_SUSTAINED * sum(
        everything[day] for day in first
    ):
        return walking_less_episodes(everything, unfinished)
    episodes = walking_less_episodes({day: days[day].sustained_min for day in everything}, unfinished)
    return [replace(each, detail=f"{each.detail}, in walks of over {BRIEF_S} s") for each in episodes]


def walking_less_episodes(walking_min: Mapping[date, float], unfinished: date | None = None) -> list[Episode]:
    """The episodes in a series of daily minutes. An `unfinished` day counts only if it has next to none."""
    days = sorted(walking_min.items())
    episodes: list[Episode] = []
    first = began = 0  # of the days that may be usual, and of the present shortfall
    cusum, raised, usual = 0.0, None, None
    for index, (day, minutes) in enumerate(days):
        if raised is None and (not cusum or not usual):
            if index - first < _FEWEST_USUAL_DAYS:
                continue
            began = index
            if not usual or index - first < _MOST_USUAL_DAYS / 2 or index % 7 == 0:  # it moves slowly
                usual = _usual(days[max(first, index - _MOST_USUAL_DAYS) : index])
        assert usual
        if day == unfinished and minutes > _STOPPED_SHARE * usual.on(day):
            break
        if raised is None:
            cusum = max(0.0, cusum + usual.shortfall(day, minutes))
            if cusum >= _LIMIT:
                raised = index
                episodes.append(Episode("walking_less", day, _detail(days[began : index + 1], usual)))
            continue
        episode, recent = episodes[-1], days[max(began, index + 1 - _RECOVERY_DAYS) : index + 1]
        share = usual.share(recent)
        # The median keeps one long outing from passing for a recovery.
        if min(share, median(usual.share([each]) for each in recent) + 0.1) >= _RECOVERED_SHARE:
            episode.close(day, "recovered")
        elif (
            day - episode.since >= NEW_BASELINE_AFTER
            and index - raised >= _FEWEST_USUAL_DAYS
            and share > _STOPPED_SHARE
        ):
            episode.close(day, "new_baseline")
            first, usual = raised, None
        elif share < _RECOVERED_SHARE:
            episode.detail = _detail(recent, usual)
        if episode.until:
            cusum, raised = 0.0, None
    return episodes


def _usual(days: Sequence[WornDay]) -> _Usual:
    overall = median(minutes for _, minutes in days) or fmean(minutes for _, minutes in days)
    kinds = [[minutes for day, minutes in days if _is_weekend(day) == kind] for kind in (False, True)]
    weekday, weekend = (
        fmean(map(math.sqrt, kind)) ** 2 if len(kind) >= _FEWEST_OF_A_DAY_TYPE else overall for kind in kinds
    )
    squares = [
        (math.sqrt(minutes / usual) - 1) ** 2
        for kind, usual in zip(kinds, (weekday, weekend), strict=True)
        if usual
        for minutes in kind
    ]
    spread = math.sqrt(fmean(squares or [0]))
    return _Usual(overall, (weekday, weekend), max(_LOWEST_REFERENCE, min(_REFERENCE, 1 - _SPREADS * spread)))


def _is_weekend(day: date) -> bool:
    return day.weekday() >= 5


def _detail(days: Sequence[WornDay], usual: _Usual) -> str:
    digits, (last, _) = int(usual.overall_min < 10), days[-1]
    return (
        f"{fmean(minutes for _, minutes in days):.{digits}f} minutes of walking a day over the {len(days)} "
        f"worn days to {last}, against a usual {usual.overall_min:.{digits}f}"
    )
