"""Each visit's change in speed from baseline, which is the earliest visit, and whether the two compare."""

from collections.abc import Sequence

from gaitstream.outcomes.visits.visits import (
    Visit,
    VisitPeriod,
    device_shares,
    model_versions,
    summarise_visit,
)
from gaitstream_models.devices import TRAITS, Device

_OTHER_MIX = 1 / 3  # a device's share of the speed has moved by this much


def describe_visits(
    visits: Sequence[VisitPeriod], today: str, fewest_days: int, height_changes: Sequence[str] = ()
) -> list[Visit]:
    """Each visit's figures and change, earliest first. `height_changes` are the dates of new heights."""
    described = [summarise_visit(visit, visits[0].name, today, fewest_days) for visit in visits]
    for visit, figures in zip(visits, described, strict=True):
        speed_mps, baseline_mps = figures["median_speed_mps"], described[0]["median_speed_mps"]
        if speed_mps is None:
            continue
        if baseline_mps is None:
            figures["warnings"].append("There is no change to give, since the earliest visit has no speed.")
            continue
        differences = [] if visit is visits[0] else _differences(visits[0], visit, height_changes)
        figures["change_mps"], figures["comparable"] = round(speed_mps - baseline_mps, 4), not differences
        figures["warnings"][:0] = differences
    return described


def _differences(baseline: VisitPeriod, visit: VisitPeriod, height_changes: Sequence[str]) -> list[str]:
    """A sentence for each difference in measurement that may explain the change."""
    then, now = baseline.valid, visit.valid
    old, new = device_shares(then), device_shares(now)
    sentences = []
    if old.keys() != new.keys() or any(abs(old[device] - new[device]) >= _OTHER_MIX for device in old):
        sentences.append(f"The change is across different devices: {_mix(old)} then, and {_mix(new)} now.")
    if len(model_versions([*then, *now])) > 1:
        before, after = (" and ".join(model_versions(days)) for days in (then, now))
        sentences.append(f"The change is across different models: {before} then, and {after} now.")
    if any(then[0].date <= day <= now[-1].date for day in height_changes):
        sentences.append("The change is across a new height or leg length, which earlier days do not have.")
    if now[0].date <= then[-1].date:
        sentences.append("The visit overlaps the earliest one, so the change is understated.")
    return sentences


def _mix(shares: dict[Device, float]) -> str:
    return ", ".join(f"{TRAITS[device].label.lower()} {share:.0%}" for device, share in shares.items())
