"""Fits a patient's correction for each device and model version, from their observations."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from gaitstream.outcomes.calibration.model_ratios import ModelRatio, factors_to
from gaitstream.outcomes.walks.source_speeds import source_of
from gaitstream.series import BodySize
from gaitstream_models.correction.calibration import Correction, Observation, fit_corrections
from gaitstream_models.devices import DEVICES, Device

Origin = Literal["taught", "relearned", "carried"]

_CARRIED_OFFSET_SHARE = 1.25  # wider than with no correction, since it may not suit this model


@dataclass(frozen=True, slots=True)
class CorrectionFit:
    """One device's correction under one model, and what it was fitted on. Its field names are stored."""

    model: int
    device: Device
    correction: Correction | None
    shoe_windows: int
    reference_walks: int
    origin: Origin = "taught"
    body_sizes: tuple[BodySize, ...] = ()  # that the device's observations were estimated with


def fit_each_device(
    observations: Iterable[tuple[int, Observation]],
    models: Iterable[int],
    ratios: Sequence[ModelRatio],
    isolated: Collection[int],
) -> list[CorrectionFit]:
    """Fit a correction for each model and device.

    Observations pass between models whose ratio is known, and a model with none borrows the correction of the
    nearest. The `isolated` models take nothing from another.
    """
    by_device: dict[Device, dict[int, list[Observation]]] = {}
    for model, observation in observations:
        by_device.setdefault(observation.device, {}).setdefault(model, []).append(observation)
    fits = []
    for model in sorted(models):
        for device in filter(by_device.__contains__, DEVICES):
            own = _fitted(model, device, by_device[device], () if model in isolated else ratios)
            if not (own and own.correction) and model not in isolated:
                own = _carried(model, device, by_device[device], ratios) or own
            fits += [own] if own else []
    return fits


def corrections_of(fits: Sequence[CorrectionFit]) -> dict[int, dict[Device, Correction]]:
    corrections: dict[int, dict[Device, Correction]] = {}
    for each in fits:
        if each.correction:
            corrections.setdefault(each.model, {})[each.device] = each.correction
    return corrections


def _fitted(
    model: int, device: Device, by_model: dict[int, list[Observation]], ratios: Sequence[ModelRatio]
) -> CorrectionFit | None:
    own = by_model.get(model, [])
    observations = own + [
        replace(observation, estimated_mps=ratio * observation.estimated_mps, vouched=True)
        for other, ratio in factors_to(model, source_of(device), ratios).items()
        if other != model
        for observation in by_model.get(other, ())
        if observation.believable
    ]
    if not observations:
        return None
    return CorrectionFit(
        model,
        device,
        fit_corrections(observations).get(device),
        shoe_windows=sum(each.windows for each in observations if each.source == "shoes"),
        reference_walks=sum(observation.source == "reference_walk" for observation in observations),
        origin="relearned" if len(observations) > len(own) else "taught",
    )


def _carried(
    model: int, device: Device, by_model: dict[int, list[Observation]], ratios: Sequence[ModelRatio]
) -> CorrectionFit | None:
    known = {*by_model, *(pair.new_model for pair in ratios)} - {model}
    for other in sorted(known, key=lambda other: (abs(other - model), other)):
        if (nearest := _fitted(other, device, by_model, ratios)) and nearest.correction:
            wider = replace(nearest.correction, offset_share=_CARRIED_OFFSET_SHARE)
            return replace(nearest, model=model, correction=wider, origin="carried")
    return None
