"""The alert `walking_less`: a fall in the daily minutes of walking, sudden or over months."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from statistics import fmean

from gaitstream.outcomes.alerts.episodes import Episode, Kind
from gaitstream.outcomes.alerts.falls import find_falls
from gaitstream.outcomes.alerts.track import FEWEST_USUAL_DAYS, Fall, Measure, Rule, Window
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.walks.source_speeds import BRIEF_S

_LEAST_SUSTAINED = 0.2  # of the first days' walking, in walks that are not brief
_FALL = 0.4  # short of a half, so that a halving is caught though days differ
_WINDOWS = (
    Window(3, 0.85),  # a stop
    *(Window(7, 0.7), Window(14, 0.7)),  # a steep fall
    # A milder one. Poor weeks are common, so it takes longer in someone whose days differ widely.
    *(Window(7, _FALL, spreads=2.5), Window(14, 0.35, spreads=1.0), Window(18, 0.35, spreads=0.75)),
)


def detect_walking_less(days: Mapping[date, AlertInputs], unfinished: date | None) -> list[Episode]:
    """Every episode. Brief walks count only for those with few others: even in bed, stray windows pass."""
    everything = {day: inputs.walking_min for day, inputs in days.items() if inputs.walking_min is not None}
    first = [days[day] for day in list(everything)[:FEWEST_USUAL_DAYS]]
    if sum(own.sustained_min - _LEAST_SUSTAINED * (own.walking_min or 0) for own in first) < 0:
        return walking_less_episodes(everything, unfinished)
    episodes = walking_less_episodes({day: days[day].sustained_min for day in everything}, unfinished)
    return [replace(each, detail=f"{each.detail}, in walks of over {BRIEF_S} s") for each in episodes]


def walking_less_episodes(walking_min: Mapping[date, float], unfinished: date | None = None) -> list[Episode]:
    """The episodes in a series of daily minutes."""
    kinds: dict[Rule, Kind] = {"sudden": "walking_less", "trend": "walking_less"}
    walking = Measure(kinds, _FALL, _WINDOWS, _words, is_relative=True, least_usual=0.25, deepest_usual=0.8)
    episodes, _ = find_falls({"walking": walking_min}, walking, unfinished)
    return episodes


def _words(fall: Fall, _source: str, day: date) -> str:
    digits = int(fmean(fall.usual) < 10)
    return (
        f"{fmean(fall.recent):.{digits}f} minutes of walking a day over the {len(fall.recent)} worn days to "
        f"{day}, against a usual {fmean(fall.usual):.{digits}f}"
    ) + f" before {fall.began}" * (fall.rule == "trend")
