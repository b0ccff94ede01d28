"""Fits a patient's correction for each device and model version, from their observations."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.calibration.model_ratios import ModelRatio, factors_to
from gaitstream.outcomes.calibration.observation_table import Rows
from gaitstream.outcomes.calibration.screening import Screened
from gaitstream.outcomes.walks.source_speeds import source_of
from gaitstream.series import BodySize
from gaitstream_models.correction.calibration import Correction, is_believable, running_corrections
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


class Fitter:
    """Fits the accepted observations as they stood after each step, where a step adds some causes."""

    def __init__(
        self, rows: Rows, screened: Screened, ratios: Sequence[ModelRatio], step_of_cause: Sequence[int] = ()
    ) -> None:
        """With no steps given, all the causes come at step 0."""
        self._rows, self._screened, self._ratios = rows, screened, ratios
        self._steps = np.arange(max(step_of_cause, default=0) + 1)
        self._step = np.take(step_of_cause, rows.cause) if step_of_cause else np.zeros_like(rows.cause)
        self._fits: dict[tuple[int, Device, bool], list[CorrectionFit | None]] = {}
        self._observed: dict[Device, dict[int, NDArray[np.intp]]] = {}  # the rows of each model
        for column, device in enumerate(DEVICES):
            if len(own := np.flatnonzero(screened.accepted & (rows.device == column))):
                models = rows.model[own]
                in_use = np.flatnonzero(np.bincount(models)).tolist()
                self._observed[device] = {model: own[models == model] for model in in_use}

    def fits(self, models: Iterable[int], isolated: Collection[int], step: int = 0) -> list[CorrectionFit]:
        """A correction for each model and device.

        Observations pass between models whose ratio is known, and a model with none borrows the correction of
        the nearest. The `isolated` models take nothing from another.
        """
        fits, step = [], min(step, len(self._steps) - 1)
        for model in sorted(models):
            for device in self._observed:
                own = self._fitted(model, device, model not in isolated)[step]
                if not (own and own.correction) and model not in isolated:
                    own = self._carried(model, device, step) or own
                fits += [own] if own else []
        return fits

    def _carried(self, model: int, device: Device, step: int) -> CorrectionFit | None:
        observed = (other for other, own in self._observed[device].items() if self._step[own].min() <= step)
        known = {*observed, *(pair.new_model for pair in self._ratios)} - {model}
        for other in sorted(known, key=lambda other: (abs(other - model), other)):
            if (nearest := self._fitted(other, device, True)[step]) and nearest.correction:
                wider = replace(nearest.correction, offset_share=_CARRIED_OFFSET_SHARE)
                return replace(nearest, model=model, correction=wider, origin="carried")
        return None

    def _fitted(self, model: int, device: Device, borrows: bool) -> list[CorrectionFit | None]:
        factors = factors_to(model, source_of(device), self._ratios if borrows else ())
        if (key := (model, device, len(factors) > 1)) not in self._fits:
            self._fits[key] = self._fit_each_step(model, device, factors)
        return self._fits[key]

    def _fit_each_step(
        self, model: int, device: Device, factors: dict[int, float]
    ) -> list[CorrectionFit | None]:
        parts = [own for other, own in self._observed[device].items() if other in factors]
        if not parts:
            return [None] * len(self._steps)
        chosen = np.concatenate(parts)
        chosen = chosen[self._step[chosen].argsort(kind="stable")]
        rows, steps = self._rows.where(chosen), self._step[chosen]
        estimated_mps, true_mps = rows.estimated_mmps / 1000, rows.true_mmps / 1000
        believed = is_believable(rows.ratio, self._screened.vouched[chosen])
        is_borrowed = rows.model != model
        counted = believed | ~is_borrowed
        if is_borrowed.any():
            estimated_mps *= [factors[other] for other in rows.model.tolist()]
            believed &= is_believable(true_mps / estimated_mps, True)
        ends, is_timed = steps.searchsorted(self._steps, "right"), rows.is_timed == 1

        def so_far(counts: NDArray[np.bool_ | np.integer]) -> list[int]:
            return list(np.append(0, counts.cumsum())[ends].tolist())

        columns = estimated_mps[believed], true_mps[believed], rows.windows[believed].astype(np.float64)
        return [
            CorrectionFit(model, device, correction, windows, walks, "relearned" if borrowed else "taught")
            if windows or walks
            else None
            for correction, windows, walks, borrowed in zip(
                running_corrections(*columns, so_far(believed)),
                so_far(rows.windows * (counted & ~is_timed)),
                so_far(counted & is_timed),
                so_far(counted & is_borrowed),
                strict=True,
            )
        ]


def corrections_of(fits: Sequence[CorrectionFit]) -> dict[int, dict[Device, Correction]]:
    corrections: dict[int, dict[Device, Correction]] = {}
    for each in fits:
        if each.correction:
            corrections.setdefault(each.model, {})[each.device] = each.correction
    return corrections
