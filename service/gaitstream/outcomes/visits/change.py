"""Each visit's change in speed from baseline, which is the earliest visit, and whether the two compare."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

from gaitstream.outcomes.visits.visits import (
    Visit,
    VisitDay,
    VisitPeriod,
    device_shares,
    model_versions,
    summarise_visit,
)
from gaitstream.outcomes.walks.conditions import Aspect, MeasurementConditions, differences
from gaitstream.outcomes.walks.source_speeds import kind_of
from gaitstream_models.devices import TRAITS, Device

_OTHER_MIX = 1 / 3  # the share of a device, or of a way of measuring, has moved by this much
_NEVER_MIXED: set[Aspect] = {"model", "body_size"}  # the others vary from day to day
_ACROSS: dict[Aspect, str] = {
    "source": "shoes whose strides could be traced at one visit more than at the other, as with no gyroscope",
    "carry": "different ways of carrying a device",
    "body_size": "a new height or leg length, which some days do not have",
}


def describe_visits(visits: Sequence[VisitPeriod], today: str, fewest_days: int) -> list[Visit]:
    """Each visit's figures and change, earliest first."""
    described = [summarise_visit(visit, visits[0].name, today, fewest_days) for visit in visits]
    for visit, figures in zip(visits, described, strict=True):
        speed_mps, baseline_mps = figures["median_speed_mps"], described[0]["median_speed_mps"]
        if speed_mps is None:
            continue
        if baseline_mps is None:
            figures["warnings"].append("There is no change to give, since the earliest visit has no speed.")
            continue
        sentences = [] if visit is visits[0] else _differences(visits[0], visit)
        figures["change_mps"], figures["comparable"] = round(speed_mps - baseline_mps, 4), not sentences
        figures["warnings"][:0] = sentences
    return described


def _differences(baseline: VisitPeriod, visit: VisitPeriod) -> list[str]:
    """A sentence for each difference in measurement that may explain the change."""
    then, now = baseline.valid, visit.valid
    old, new = device_shares(then), device_shares(now)
    sentences = []
    if old.keys() != new.keys() or any(abs(old[device] - new[device]) >= _OTHER_MIX for device in old):
        sentences.append(f"The change is across different devices: {_mix(old)} then, and {_mix(new)} now.")
    unlike = _unlike(then, now)
    if "model" in unlike:
        before, after = (" and ".join(model_versions(days)) for days in (then, now))
        sentences.append(f"The change is across different models: {before} then, and {after} now.")
    sentences += [f"The change is across {words}." for aspect, words in _ACROSS.items() if aspect in unlike]
    if now[0].date <= then[-1].date:
        sentences.append("The visit overlaps the earliest one, so the change is understated.")
    return sentences


def _unlike(then: Sequence[VisitDay], now: Sequence[VisitDay]) -> set[Aspect]:
    """The aspects in which two visits were not measured alike."""
    old, new = (Counter(each for day in days for each in day.conditions) for days in (then, now))
    unlike = {aspect for pair in combinations(old | new, 2) for aspect in differences(*pair)} & _NEVER_MIXED
    for each in old | new:
        before, after = (_shares_unlike(each, counts) for counts in (old, new))
        if before and after:
            unlike |= {aspect for aspect in _ACROSS if abs(before[aspect] - after[aspect]) >= _OTHER_MIX}
    return unlike


def _shares_unlike(
    conditions: MeasurementConditions, counts: Mapping[MeasurementConditions, int]
) -> dict[Aspect, float]:
    """By aspect, the share of the same kind of device's days that differ from these conditions."""
    own = {each: days for each, days in counts.items() if kind_of(each.source) == kind_of(conditions.source)}
    shares = dict.fromkeys(_ACROSS if own else (), 0.0)
    for each, days in own.items():
        for aspect in differences(conditions, each).keys() & shares.keys():
            shares[aspect] += days / sum(own.values())
    return shares


def _mix(shares: dict[Device, float]) -> str:
    return ", ".join(f"{TRAITS[device].label.lower()} {share:.0%}" for device, share in shares.items())
