"""The warnings on a day's figures, as sentences."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days.alert_inputs import AlertInputs, Contribution
from gaitstream.outcomes.walks.walks import WINDOW_S
from gaitstream.outcomes.windows.agreement import STRIDES_DISAGREE
from gaitstream.outcomes.windows.clock_offsets import ClockOffset
from gaitstream.series import BodySize
from gaitstream_models.devices import DEVICES, TRAITS, Device
from gaitstream_models.estimates import Estimates

_MAIN_SHARE = 0.5  # of the day's speed
_FEWEST_WINDOWS = 3

_OLD_SIZE = (
    "The height or leg length was changed after this day's samples were pruned, so its speeds still rest on "
    "the old one."
)
_NEW_SIZE = "The height or leg length was changed, and {} days could not be made again."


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
    contributions: Sequence[Contribution], fits: Sequence[CorrectionFit], body_sizes: Sequence[BodySize]
) -> list[str]:
    """Warnings for a missing, carried or outdated calibration. `body_sizes` are the day's own."""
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
    older = {each.device for each in fits if each.correction and not _among(each.body_sizes, body_sizes)}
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


def height_change_warnings(days: Mapping[date, AlertInputs], now: BodySize) -> dict[str, list[str]]:
    """By date, warnings for the measured day on each side of a change of height. `days` are in order."""
    measured = [(day.isoformat(), own.body_sizes) for day, own in days.items() if own.has_speed]
    warnings: dict[str, list[str]] = {}
    for (day, sizes), (next_day, next_sizes) in pairwise([*measured, ("", [now])]):
        if not _same(sizes, next_sizes):
            for each, own, others, step in (
                (day, sizes, "later", "to the next day"),
                (next_day, next_sizes, "earlier", "from the day before"),
            ):
                cause = _NEW_SIZE.format(others) if _same(own, [now]) else _OLD_SIZE
                warnings.setdefault(each, []).append(f"{cause} A step {step} may come from that.")
    return {day: texts for day, texts in warnings.items() if day}


def _among(sizes: Sequence[BodySize], others: Sequence[BodySize]) -> bool:
    return all(any(map(size.is_like, others)) for size in sizes)


def _same(sizes: Sequence[BodySize], others: Sequence[BodySize]) -> bool:
    return sizes == others or (_among(sizes, others) and _among(others, sizes))


def _name(device: Device) -> str:
    return TRAITS[device].label.lower()


def _time(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
