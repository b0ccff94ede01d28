"""One series of daily speeds for each source, with what comes of the way of measuring taken out.

Each way is set against those that came before it. Where they were in use side by side, their difference is
measured. Where one simply followed the other, the step between them is put down to the way, but only as far
as such a change can explain: the rest is the patient's.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import median

from gaitstream.outcomes.calibration.model_ratios import Link, ratios_to
from gaitstream.outcomes.walks.source_speeds import SOURCES, Length, Reading, Way

Speeds = dict[date, float]  # in order

_NEAR_DAYS = 4
_FEWEST_SAME_DAYS, _FEWEST_PAIRS, _MOST_PAIRS = 3, 5, 14
_DAYS_BEFORE, _DAYS_AFTER = 14, 7
# The most that a step may owe to each change.
_LENGTH_MPS: dict[int, float] = {Length.LONG: 0.0, Length.SHORT: 0.05, Length.BRIEF: 0.2}  # starts and turns
_CARRY_MPS = 0.15
_MODEL_MPS = 0.2
_BODY_MPS = 2.0  # for each share of height: a speed grows no faster than the leg, and none is above this


def spliced(days: Mapping[date, Sequence[Reading]], links: Sequence[Link] = ()) -> dict[str, Speeds]:
    ways: dict[str, dict[Way, Speeds]] = {}
    for day in sorted(days):
        for source, way, speed_mps in days[day]:
            ways.setdefault(source, {}).setdefault(way, {})[day] = speed_mps
    return {source: _splice(_linked(ways[source], source, links)) for source in SOURCES if source in ways}


def _linked(ways: Mapping[Way, Speeds], source: str, links: Sequence[Link]) -> dict[Way, Speeds]:
    """With the speeds of linked models in the terms of the first of them."""
    first: dict[int, tuple[int, float]] = {}
    merged: dict[Way, Speeds] = {}
    for way, speeds in ways.items():
        if way.model not in first:
            first |= {old: (way.model, ratio) for old, ratio in ratios_to(way.model, source, links).items()}
        model, ratio = first[way.model]
        merged.setdefault(way._replace(model=model), {}).update({d: ratio * v for d, v in speeds.items()})
    return merged


def _splice(ways: Mapping[Way, Speeds]) -> Speeds:
    """A day goes by its longest walks, and of those by the way that has been known longest."""
    known: Speeds = {}
    measured_by: dict[date, Way] = {}
    offsets: dict[Way, float] = {}
    for way in sorted(ways, key=lambda way: (min(ways[way]), way)):
        speeds = dict(sorted(ways[way].items()))
        offsets[way] = _offset_mps(way, speeds, known, measured_by, offsets) if known else 0.0
        for day, speed_mps in speeds.items():
            if day not in known or way.length < measured_by[day].length:
                measured_by[day], known[day] = way, speed_mps - offsets[way]
    return dict(sorted(known.items()))


def _offset_mps(
    way: Way, speeds: Speeds, known: Speeds, measured_by: Mapping[date, Way], offsets: Mapping[Way, float]
) -> float:
    days = sorted(known)
    same_days = [speed_mps - known[day] for day, speed_mps in speeds.items() if day in known]
    if len(same_days) >= _FEWEST_SAME_DAYS:
        return median(same_days[:_MOST_PAIRS])
    pairs = same_days + [
        speed_mps - (known[days[at - 1]] + known[days[at]]) / 2
        for day, speed_mps in speeds.items()
        if day not in known
        and 0 < (at := bisect_left(days, day)) < len(days)
        and max(day - days[at - 1], days[at] - day).days <= _NEAR_DAYS
    ]
    if len(pairs) >= _FEWEST_PAIRS:
        return median(pairs[:_MOST_PAIRS])
    before = days[: max(1, bisect_left(days, min(speeds)))][-_DAYS_BEFORE:]
    # From the likest of the ways in use, whose own offset is the first guess.
    last = min((measured_by[day] for day in reversed(before)), key=lambda other: _most_step_mps(way, other))
    level_mps = median(known[day] for day in before[-_DAYS_AFTER:])
    step_mps = median(list(speeds.values())[:_DAYS_AFTER]) - level_mps - offsets[last]
    most_mps = _most_step_mps(way, last)
    # A step up is never taken for the patient's: it would close an alert on no evidence.
    return offsets[last] + max(step_mps, -most_mps) if most_mps else offsets[last]


def _most_step_mps(way: Way, other: Way) -> float:
    return (
        abs(_LENGTH_MPS[way.length] - _LENGTH_MPS[other.length])
        + _CARRY_MPS * bool(way.carry and other.carry and way.carry != other.carry)
        + _MODEL_MPS * (way.model != other.model)
        + _BODY_MPS * abs(way.body - other.body)
    )
