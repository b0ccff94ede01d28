"""The change flag: a sustained fall against the patient's own baseline (docs/glossary.md)."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from statistics import fmean, median

from gaitstream.outcomes import shapes
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.sources import SOURCES, Sources

HORIZON = timedelta(days=180)  # no older day is looked at
_RECENT_DAYS = 7
_FEWEST_BASELINE_DAYS, _MOST_BASELINE_DAYS = 7, 60
_FEWEST_DAYS = _RECENT_DAYS + _FEWEST_BASELINE_DAYS
_CURRENT = timedelta(days=14)  # a source that has been silent this long does not speak for the patient
_NEW_NORMAL = timedelta(days=60)  # a fall that has lasted this long becomes the baseline


def change_flag(days: Mapping[date, Sources], rules: Rules) -> shapes.ChangeFlag:
    """Judged by the source that measured most of the last 14 days, of those with a baseline."""
    latest = max(days, default=date.max)
    series: dict[tuple[str, int], list[tuple[date, float]]] = {}
    for day in sorted(day for day in days if day > latest - HORIZON):
        for source, model, speed_mps in days[day]:
            series.setdefault((source, model), []).append((day, speed_mps))
    candidates = [
        (-current, SOURCES.index(source), -model, source)
        for (source, model), speeds in series.items()
        if len(speeds) >= _FEWEST_DAYS and (current := sum(day > latest - _CURRENT for day, _ in speeds))
    ]
    if not candidates:
        reason = f"it takes {_FEWEST_DAYS} days with a speed from one device that is still in use"
        return shapes.ChangeFlag(
            state="unknown", since=None, change_mps=None, source=None, baseline_days=0, reason=reason
        )
    _, _, model, source = min(candidates)
    return _follow(series[source, -model], source, rules.fall_mps)


def _follow(measured: Sequence[tuple[date, float]], source: str, fall_mps: float) -> shapes.ChangeFlag:
    """Day by day. While the flag is up its baseline stands still, so a fall does not hide itself."""
    speeds = [speed_mps for _, speed_mps in measured]
    since: date | None = None
    baseline: list[float] = []
    change_mps, first = 0.0, 0
    for end in range(_FEWEST_DAYS, len(speeds) + 1):
        day, split = measured[end - 1][0], end - _RECENT_DAYS
        recent = speeds[split:end]
        if since and day - since >= _NEW_NORMAL:
            fallen = next(index for index, (each, _) in enumerate(measured) if each >= since)
            since, first = None, max(0, min(fallen, split - _FEWEST_BASELINE_DAYS))
        if not since:
            baseline = speeds[max(first, split - _MOST_BASELINE_DAYS) : split]
        change_mps = round(fmean(recent) - fmean(baseline), 6)
        if since:
            since = since if change_mps <= -fall_mps / 2 else None
        elif change_mps <= -fall_mps and round(median(recent) - median(baseline), 6) <= -fall_mps:
            since = day  # the median keeps one or two bad days from raising it
    return shapes.ChangeFlag(
        state="raised" if since else "steady",
        since=since.isoformat() if since else None,
        change_mps=round(change_mps, 3),
        source=source,
        baseline_days=len(baseline),
        reason=None,
    )
