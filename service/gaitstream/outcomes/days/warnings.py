"""The warnings on a day's figures, as sentences."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days.alert_inputs import AlertInputs, Contribution
from gaitstream.outcomes.walks.walks import WINDOW_S
from gaitstream.outcomes.windows.agreement import STRIDES_DISAGREE
from gaitstream.outcomes.windows.clock_offsets import ClockOffset
from gaitstream_models.devices import DEVICES, TRAITS, Device
from gaitstream_models.estimates import Estimates

_MAIN_SHARE = 0.5  # of the day's speed
_FEWEST_WINDOWS = 3

_BEFORE_HEIGHT_CHANGE = (
    "The height or leg length was changed after this day's samples were pruned, so its speeds still rest on "
    "the old one. A step to the next day may come from that."
)
_AFTER_HEIGHT_CHANGE = (
    "The height or leg length was changed, and earlier days could not be made again. A step from the day "
    "before may come from that."
)


def stride_warnings(estimates: Estimates) -> list[str]:
    counts = np.count_nonzero(estimates["device_doubts"] & STRIDES_DISAGREE, axis=0).tolist()
    return [
        f"For {_time(count * WINDOW_S)} the {_name(device)}'s strides did not agree with those of a device "
        f"worn on the body, so it was left out. "
        + ("It may have misread them." if TRAITS[device].on_body else "Someone else may have carried it.")
        for device, count in zip(DEVICES, counts, strict=True)
        if count >= _FEWEST_WINDOWS
    ]


def clock_warnings(offsets: Sequence[ClockOffset]) -> list[str]:
    return [
        f"The {_name(each.device)}'s clock seems to be {_time(abs(each.ahead_ms) / 1000)} "
        f"{'ahead of' if each.ahead_ms > 0 else 'behind'} the {_name(each.against)}'s. "
        + (
            f"Walks that both saw are counted once, from the {_name(each.against)}. "
            if each.sure
            else "Walks and their steps may be counted twice. "
        )
        + "Set both clocks."
        for each in offsets
    ]


def calibration_warnings(
    contributions: Sequence[Contribution], fits: Sequence[CorrectionFit], height_changes_ms: Sequence[int]
) -> list[str]:
    """Warnings for a missing, carried or outdated calibration. The height changes are before this day."""
    origins = {(each.model, each.device): each.origin for each in fits if each.correction}
    uncalibrated = sum(
        p.weight for p in contributions if p.device == "watch" and (p.model, p.device) not in origins
    )
    carried = dict.fromkeys(p.device for p in contributions if origins.get((p.model, p.device)) == "carried")
    warnings = [
        f"The {_name(device)}'s calibration was carried over from another model, so the interval is wider. "
        "A reference walk, or a walk in the shoes, renews it."
        for device in carried
    ]
    last_ms = max(height_changes_ms, default=0)
    older = {e.device for e in fits if e.correction and e.since_ms and e.since_ms < last_ms}
    warnings += [
        f"The {_name(device)}'s calibration was partly learned under another height or leg length, so it may "
        "correct too much or too little. Take back its earlier changes, and calibrate it again."
        for device in dict.fromkeys(part.device for part in contributions if part.device in older)
    ]
    if uncalibrated >= _MAIN_SHARE:
        warnings.append(
            "The speed rests on an uncalibrated watch, which can be far off, most of all in slow walking. "
            "A reference walk, or a walk in the shoes, calibrates it."
        )
    return warnings


def height_change_warnings(
    days: Mapping[date, AlertInputs], last_pruned: Sequence[date]
) -> dict[str, list[str]]:
    """By date, warnings for the measured day on each side of a change of height. `days` are in order."""
    measured = [day for day, own in days.items() if own.uncorrected_mps is not None or own.source_speeds]
    warnings: dict[str, list[str]] = {}
    for last in dict.fromkeys(last_pruned):
        split = bisect_right(measured, last)
        for day in measured[:split][-1:]:
            warnings.setdefault(day.isoformat(), []).append(_BEFORE_HEIGHT_CHANGE)
        for day in measured[split:][: bool(split)]:
            warnings.setdefault(day.isoformat(), []).append(_AFTER_HEIGHT_CHANGE)
    return warnings


def _name(device: Device) -> str:
    return TRAITS[device].label.lower()


def _time(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
