"""How two visits were measured: where they differ, and how much of a true change they can read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import median
from typing import Literal

import msgspec

from gaitstream.outcomes.days.bases import WalkGroup
from gaitstream.outcomes.visits.periods import VisitDay, model_versions
from gaitstream.outcomes.walks.conditions import Aspect, Length, MeasurementConditions, differences
from gaitstream.outcomes.walks.source_speeds import kind_of
from gaitstream_models.devices import DEVICES, TRAITS, Device
from gaitstream_models.estimates import Carry

Difference = Aspect | Literal["devices", "overlap"]

# The share of a person's true change in speed that the models read. docs/model-card.md has the measurement.
SHARE_READ = {
    "watch": 0.8,
    "phone in the hand": 0.8,
    "other": 1.0,  # measured at 0.9 or more, and taken as whole
}

_OTHER_MIX = 1 / 3  # the share of a device, or of a way of measuring, has moved by this much
_NEVER_MIXED: set[Aspect] = {"model", "body_size"}  # the others vary from day to day
_ACROSS: dict[Aspect, str] = {
    "source": "shoes whose strides could be traced at one visit more than at the other, as with no gyroscope",
    "carry": "different ways of carrying a device",
    "body_size": "a new height or leg length, which some days do not have",
}
_LENGTHS: dict[WalkGroup | None, set[int]] = {
    "longest": {Length.LONG},
    "short": {Length.SHORT, Length.BRIEF},
    "from_10_to_30_s": {Length.BRIEF},
    "over_30_s": {Length.LONG, Length.SHORT},
    "over_60_s": {Length.LONG},
    "over_10_s": {*Length},
    None: {*Length},
}


class VisitBasis(msgspec.Struct, frozen=True):
    """What one group of walks rests on, over a visit's days."""

    days: Sequence[VisitDay]
    device_share: dict[Device, float]
    conditions: Counter[MeasurementConditions]
    relative_error: float
    share_read: float


class Comparison(msgspec.Struct, frozen=True):
    differences: dict[Difference, str]  # a sentence for each that may explain a change
    share_read: float


def visit_basis(days: Sequence[VisitDay], group: WalkGroup | None) -> VisitBasis:
    """What a group of walks rests on, on the days that have any. With no group, it is what was worn."""
    if group is None:
        shares, errors = [_wear_shares(day.wear_min) for day in days], []
    else:
        days = [day for day in days if group in day.bases]
        bases = [day.bases[group] for day in days]
        shares, errors = [each.device_share for each in bases], [each.relative_error for each in bases]
    lengths = _LENGTHS[group]
    every = [each for day in days for each in day.conditions]
    # Too little walking of one length has no conditions of its own.
    conditions = Counter([each for each in every if each.length in lengths] or every)
    devices, error = mean_shares(shares), median(errors) if errors else 0.0
    return VisitBasis(days, devices, conditions, error, _share_read(devices, conditions))


def mean_shares(shares: Sequence[Mapping[Device, float]]) -> dict[Device, float]:
    """Each device's mean share over some days."""
    if shares and shares.count(shares[0]) == len(shares):  # as when one device is used
        return dict(shares[0])
    totals = dict.fromkeys(DEVICES, 0.0)
    for each in shares:
        for device, share in each.items():
            totals[device] += share
    return {device: total / len(shares) for device, total in totals.items() if total}


def compare(then: VisitBasis, now: VisitBasis) -> Comparison:
    """Set a visit beside the baseline. The share that is read is the mean of the two, to the percent."""
    return Comparison(_differences(then, now), round((then.share_read + now.share_read) / 2, 2))


def _wear_shares(wear_min: Mapping[Device, float]) -> dict[Device, float]:
    most_min = max(wear_min.values(), default=0)
    return {device: minutes / most_min for device, minutes in wear_min.items()}


def _share_read(devices: Mapping[Device, float], conditions: Mapping[MeasurementConditions, int]) -> float:
    """The mean of the devices' shares of a change, each weighted by how much rests on it."""
    other = SHARE_READ["other"]
    weights = {"watch": devices.get("watch", 0.0), "phone in the hand": 0.0}
    if in_hand := sum(
        [n for each, n in conditions.items() if each.source == "phone" and each.carry == Carry.HAND]
    ):
        carried = sum(n for each, n in conditions.items() if each.source == "phone")
        weights["phone in the hand"] = devices.get("phone", 0.0) * in_hand / carried
    total = sum(devices.values()) or 1.0
    return other + sum([weight * (SHARE_READ[way] - other) for way, weight in weights.items()]) / total


def _differences(then: VisitBasis, now: VisitBasis) -> dict[Difference, str]:
    old, new = then.device_share, now.device_share
    across: dict[Difference, str] = {}
    if old.keys() != new.keys() or any(abs(old[device] - new[device]) >= _OTHER_MIX for device in old):
        across["devices"] = f"different devices: {_mix(old)} then, and {_mix(new)} now"
    unlike = _unlike(then.conditions, now.conditions)
    if "model" in unlike or not (then.conditions and now.conditions):  # as with no walking
        before, after = model_versions(then.days), model_versions(now.days)
        if len({*before, *after}) > 1:
            across["model"] = f"different models: {' and '.join(before)} then, and {' and '.join(after)} now"
    across.update((aspect, words) for aspect, words in _ACROSS.items() if aspect in unlike)
    sentences = {difference: f"The change is across {words}." for difference, words in across.items()}
    if then.days and now.days and now.days[0].date <= then.days[-1].date:
        sentences["overlap"] = "The visit overlaps the earliest one, so the change is understated."
    return sentences


def _unlike(old: Counter[MeasurementConditions], new: Counter[MeasurementConditions]) -> set[Aspect]:
    """The aspects in which two visits were not measured alike."""
    both = {*old, *new}
    found = {aspect for pair in combinations(both, 2) for aspect in differences(*pair)}
    unlike = found & _NEVER_MIXED
    for each in both if found & _ACROSS.keys() else ():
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
    return (
        ", ".join(f"{TRAITS[device].label.lower()} {share:.0%}" for device, share in shares.items()) or "none"
    )
