"""The alerts of speed: `slowing`, which is also the change flag, and `gradual_decline`."""

from collections.abc import Mapping
from datetime import date
from statistics import fmean

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.episodes import Episode
from gaitstream.outcomes.alerts.falls import Falls, find_falls
from gaitstream.outcomes.alerts.track import FEWEST_DAYS, RECENT_DAYS, Fall, Measure, Window
from gaitstream.outcomes.rules import Rules

_TOO_FEW_DAYS = f"it takes {FEWEST_DAYS} days with a speed from one device that is still in use"


def detect_slowing(
    sources: Mapping[str, Mapping[date, float]],
    rules: Rules,
    unfinished: date | None = None,
    so_far: Falls | None = None,
) -> tuple[shapes.ChangeFlag, list[Episode]]:
    """The change flag now, and every episode of either kind."""
    window = Window(RECENT_DAYS, rules.fall_mps)
    speed = Measure({"sudden": "slowing", "trend": "gradual_decline"}, rules.fall_mps, [window])
    episodes, track = find_falls(sources, speed, _words, unfinished, so_far or Falls())
    if not track:
        return unknown_flag(), episodes
    raised, recent = episodes.current("slowing"), track.measured[-RECENT_DAYS:]
    if not (usual := track.falls["sudden"].usual if raised else track.usual_before(recent[0])):
        return unknown_flag(), episodes
    return shapes.ChangeFlag(
        state="raised" if raised else "steady",
        since=raised.since.isoformat() if raised else None,
        change_mps=round(fmean(track.latest) - fmean(usual), 3),
        source=track.source,
        baseline_days=len(usual),
        reason=None,
    ), episodes


def unknown_flag(reason: str = _TOO_FEW_DAYS) -> shapes.ChangeFlag:
    return shapes.ChangeFlag(
        state="unknown", since=None, change_mps=None, source=None, baseline_days=0, reason=reason
    )


def _words(fall: Fall, source: str, day: date) -> str:
    slower = f"{fmean(fall.usual) - fmean(fall.recent):.2f} m/s slower over the"
    if fall.rule == "trend":
        return f"{slower} {(day - fall.began).days // 7} weeks to {day}, by the {source}"
    baseline = f"a baseline of {len(fall.usual)} days"
    return f"{slower} {len(fall.recent)} measured days to {day} than {baseline}, by the {source}"
