"""The corrections that follow from a patient's lessons, under each model."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from gaitstream.outcomes.calibration.model_ratios import Link, ratios_to
from gaitstream.outcomes.walks.source_speeds import source_of
from gaitstream_models.correction.calibration import Correction, Observation, fit_corrections
from gaitstream_models.devices import DEVICES, Device

Origin = Literal["taught", "relearned", "carried"]

_CARRIED_OFFSET_SHARE = 1.25  # wider than with no correction, since it may not suit this model


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one device's correction rests on."""

    model: int
    device: Device
    correction: Correction | None
    shoe_windows: int
    reference_walks: int
    origin: Origin = "taught"
    since_ms: int | None = None  # of the device's first lesson


def calibrate(
    lessons: Iterable[tuple[int, Observation]],
    models: Iterable[int],
    links: Sequence[Link],
    alone: Collection[int],
) -> list[Evidence]:
    """Lessons pass between linked models. A model with none borrows the correction of the nearest.

    The models that are `alone` take nothing from another.
    """
    taught: dict[Device, dict[int, list[Observation]]] = {}
    for model, lesson in lessons:
        taught.setdefault(lesson.device, {}).setdefault(model, []).append(lesson)
    evidence = []
    for model in sorted(models):
        for device in filter(taught.__contains__, DEVICES):
            own = _learned(model, device, taught[device], () if model in alone else links)
            if not (own and own.correction) and model not in alone:
                own = _carried(model, device, taught[device], links) or own
            evidence += [own] if own else []
    return evidence


def corrections_of(evidence: Sequence[Evidence]) -> dict[int, dict[Device, Correction]]:
    corrections: dict[int, dict[Device, Correction]] = {}
    for each in evidence:
        if each.correction:
            corrections.setdefault(each.model, {})[each.device] = each.correction
    return corrections


def _learned(
    model: int, device: Device, taught: dict[int, list[Observation]], links: Sequence[Link]
) -> Evidence | None:
    own = taught.get(model, [])
    lessons = own + [
        replace(lesson, estimated_mps=ratio * lesson.estimated_mps, vouched=True)
        for other, ratio in ratios_to(model, source_of(device), links).items()
        if other != model
        for lesson in taught.get(other, ())
        if lesson.believable
    ]
    if not lessons:
        return None
    return Evidence(
        model,
        device,
        fit_corrections(lessons).get(device),
        shoe_windows=sum(lesson.windows for lesson in lessons if lesson.source == "shoes"),
        reference_walks=sum(lesson.source == "reference_walk" for lesson in lessons),
        origin="relearned" if len(lessons) > len(own) else "taught",
    )


def _carried(
    model: int, device: Device, taught: dict[int, list[Observation]], links: Sequence[Link]
) -> Evidence | None:
    known = {*taught, *(link.new_model for link in links)} - {model}
    for other in sorted(known, key=lambda other: (abs(other - model), other)):
        if (lent := _learned(other, device, taught, links)) and lent.correction:
            wider = replace(lent.correction, offset_share=_CARRIED_OFFSET_SHARE)
            return replace(lent, model=model, correction=wider, origin="carried")
    return None
