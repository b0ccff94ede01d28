"""The alert `walking_less`: a fall in the daily minutes of walking, sudden or over months."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from statistics import fmean

import numpy as np

from gaitstream.outcomes.alerts.episodes import Episode, Kind
from gaitstream.outcomes.alerts.falls import Falls, find_falls
from gaitstream.outcomes.alerts.track import FEWEST_USUAL_DAYS, Fall, Measure, Rule, Window
from gaitstream.outcomes.walks.source_speeds import BRIEF_S
from gaitstream_models.arrays import Doubles

_LEAST_SUSTAINED = 0.2  # of the first days' walking, in walks that are not brief
_FALL = 0.4  # short of a half, so that a halving is caught though days differ
_WINDOWS = (
    Window(3, 0.85),  # a stop
    *(Window(7, 0.7), Window(14, 0.7)),  # a steep fall
    # A milder one. Poor weeks are common, so it takes longer in someone whose days differ widely.
    *(Window(7, _FALL, spreads=2.5), Window(14, 0.35, spreads=1.0), Window(18, 0.35, spreads=0.75)),
)


def judged_minutes(walking_min: Doubles, sustained_min: Doubles) -> tuple[Doubles, bool]:
    """The daily minutes to follow, and whether they are those of sustained walks alone.

    Brief walks count only for those with few others: even in bed, stray windows pass.
    """
    first = np.flatnonzero(~np.isnan(walking_min))[:FEWEST_USUAL_DAYS]
    is_sustained = sum((sustained_min[first] - _LEAST_SUSTAINED * walking_min[first]).tolist()) >= 0
    return sustained_min if is_sustained else walking_min, is_sustained


def detect_walking_less(
    walking_min: Mapping[date, float],
    unfinished: date | None = None,
    is_sustained: bool = False,
    so_far: Falls | None = None,
) -> list[Episode]:
    """The episodes in a series of daily minutes."""
    kinds: dict[Rule, Kind] = {"sudden": "walking_less", "trend": "walking_less"}
    walking = Measure(kinds, _FALL, _WINDOWS, is_relative=True, least_usual=0.25, deepest_usual=0.8)
    episodes, _ = find_falls({"walking": walking_min}, walking, _words, unfinished, so_far or Falls())
    which = f", in walks of over {BRIEF_S} s" * is_sustained
    return [replace(each, detail=each.detail + which) for each in episodes]


def _words(fall: Fall, _source: str, day: date) -> str:
    digits = int(fmean(fall.usual) < 10)
    return (
        f"{fmean(fall.recent):.{digits}f} minutes of walking a day over the {len(fall.recent)} worn days to "
        f"{day}, against a usual {fmean(fall.usual):.{digits}f}"
    ) + f" before {fall.began}" * (fall.rule == "trend")
