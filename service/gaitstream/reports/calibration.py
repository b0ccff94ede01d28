"""Explains a patient's calibration: what each reference walk does, and each change with its effect."""

import asyncio
from dataclasses import asdict
from typing import Literal, Self

import numpy as np

from gaitstream.outcomes.calibration.corrections import CorrectionFit, Fitter, corrections_of
from gaitstream.outcomes.calibration.observations import LEAST_COVERAGE, Observations
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.walks.walk_tests import coverage, window_range
from gaitstream.refresh.calibration_inputs import CalibrationInputs, cause_of, model_cause
from gaitstream.refresh.overview import median_speed_mps, read_alert_inputs
from gaitstream.refresh.stored_windows import read_windows
from gaitstream.reports import documents
from gaitstream.reports.patient import PatientReport
from gaitstream.store.store import Store
from gaitstream.store.tables.timed_walks import REFERENCE, TimedWalk
from gaitstream_models.correction.calibration import WORST_VOUCHED_RATIO, Observation, heeded
from gaitstream_models.devices import TRAITS, Device

HELD = "held until a second walk agrees or someone confirms it: "

_Step = tuple[int, str, Literal["reference_walk", "shoes", "model"], str]  # when, id, cause and detail


class CalibrationReport:
    def __init__(self, store: Store, report: PatientReport, inputs: CalibrationInputs) -> None:
        self._store = store
        self._report = report
        self._walks = inputs.reference_walks
        self._inputs = inputs
        self._screened = inputs.screened()

    @classmethod
    async def open(cls, store: Store, report: PatientReport) -> Self:
        key = report.patient.key
        references = [walk for walk in await store.timed_walks.of(key) if walk.kind == REFERENCE]
        inputs = await CalibrationInputs.gather(store, key, report.calendar, references, report.cache_key)
        return cls(store, report, inputs)

    async def calibration(self) -> documents.Calibration:
        report, versions = self._report, await self._store.results.model_versions()
        first, _ = report.period(None, None)
        stored = await self._store.days.alert_inputs(report.patient.key, first.isoformat())
        is_whole = not report.overview.awaits_all_days and all(stored.values())
        days = list(map(read_alert_inputs, stored.values())) if is_whole else []
        calibration = documents.Calibration(
            devices=[
                documents.DeviceCalibration(
                    device=each.device,
                    model_version=versions[each.model],
                    correction=asdict(each.correction) if each.correction else None,
                    shoe_windows=each.shoe_windows,
                    reference_walks=each.reference_walks,
                    origin=each.origin,
                )
                for each in report.fits
                if each.model in report.overview.models
            ],
            changes=await asyncio.to_thread(self._changes, days, versions),
        )
        if not is_whole:
            calibration["up_to_date"] = False
        return calibration

    async def reference_walks(self, only: str | None = None) -> list[documents.ReferenceWalk]:
        if not self._walks:
            return []
        table, accepted = self._inputs.table, np.flatnonzero(self._screened.accepted)
        rows = table.rows.where(accepted)
        by_model: dict[int, list[Observation]] = {}
        by_cause: dict[str, Observations] = {}
        observations = rows.observations(self._screened.vouched[accepted].tolist())
        for place, (model, observation) in zip(rows.cause.tolist(), observations, strict=True):
            by_model.setdefault(model, []).append(observation)
            by_cause.setdefault(table.causes[place].id, []).append((model, observation))
        used = {(model, observation) for model, own in by_model.items() for observation in heeded(own)}
        return [
            await self._walk(walk, by_cause.get(id), used)
            for id, walk in self._walks.items()
            if only in (None, id)
        ]

    async def _walk(
        self, walk: TimedWalk, accepted: Observations | None, used: set[tuple[int, Observation]]
    ) -> documents.ReferenceWalk:
        assert walk.distance_m is not None
        cause = cause_of(walk)
        teaches = sorted({each.device for model, each in accepted or () if (model, each) in used})
        far = self._screened.doubtful.get(cause)
        held = bool(far and accepted is None and 1 / WORST_VOUCHED_RATIO < far.ratio < WORST_VOUCHED_RATIO)
        doubt = far and (
            f"it would move the {TRAITS[far.device].label.lower()}'s speed by {far.ratio - 1:+.0%}, from "
            f"{far.estimated_mps:.2f} to {far.true_mps:.2f} m/s; check its distance and times"
        )
        if teaches:
            reason = None
        elif held:
            reason = f"{HELD}{doubt}"
        else:
            reason = await self._why_unused(walk, cause in self._inputs.table.causes)
        return documents.ReferenceWalk(
            id=walk.id,
            start_ms=walk.start_ms,
            end_ms=walk.end_ms,
            distance_m=walk.distance_m,
            speed_mps=round(1000 * walk.distance_m / (walk.end_ms - walk.start_ms), 3),
            teaches=teaches,
            reason=reason,
            held=held,
            confirmed=walk.confirmation == "confirmed",
            doubtful=bool(doubt),
            warnings=[f"This walk is doubtful, since no other agrees: {doubt}."] if doubt else [],
        )

    async def _why_unused(self, walk: TimedWalk, has_observations: bool) -> str:
        if walk.id in self._inputs.taken_back:
            return "it was taken back"
        if has_observations:
            return "ignored: it is too far from what the devices, or the other walks, measured"
        times = walk.start_ms, walk.end_ms
        series = await read_windows(self._store, self._report.patient.key, *window_range(*times))
        if await self._store.exclusions.of(self._report.patient.key, *times):
            return "its time is excluded"
        if not len(series):
            return "no data"
        if coverage(series, *times) < LEAST_COVERAGE:
            return "too little of it was measured as level walking"
        return "none of the devices that saw it is calibrated by reference walks"

    def _changes(
        self, days: list[AlertInputs], versions: dict[int, str]
    ) -> list[documents.CalibrationChange]:
        """Each cause's effect, newest first. Causes are added by date, whenever each arrived."""
        models = self._report.overview.models
        first = min(models, key=models.__getitem__, default=None)
        not_yet = {model_cause(model): model for model in models if model != first}
        before: list[CorrectionFit] = []
        changes = []
        steps, table = self._steps(versions, first), self._inputs.table
        places = {id: place for place, (_, id, _, _) in enumerate(steps)}
        fitter = Fitter(
            table.rows, self._screened, self._inputs.ratios, [places[each.id] for each in table.causes]
        )
        isolated, before_mps = self._inputs.isolated(models), _median_mps(days, [])
        for place, (at_ms, id, cause, detail) in enumerate(steps):
            not_yet.pop(id, None)
            after = fitter.fits(models, {*isolated, *not_yet.values()}, place)
            devices = sorted({device for _, device, _ in _corrections(before) ^ _corrections(after)})
            taken_back = id in self._inputs.taken_back
            if devices or taken_back:
                after_mps = _median_mps(days, after)
                changes.append(
                    documents.CalibrationChange(
                        id=id,
                        date=self._report.calendar.date_of(at_ms).isoformat(),
                        cause=cause,
                        detail=detail,
                        devices=devices,
                        median_before_mps=before_mps,
                        median_after_mps=after_mps,
                        taken_back=taken_back,
                    )
                )
                before_mps = after_mps
            before = after
        return changes[::-1]

    def _steps(self, versions: dict[int, str], first_model: int | None) -> list[_Step]:
        start_ms = self._report.calendar.start_ms
        steps: list[_Step] = [
            (start_ms(day), model_cause(model), "model", f"carried over to model {versions[model]}")
            for model, day in self._report.overview.models.items()
            if model != first_model
        ]
        for cause in self._inputs.table.causes:
            if walk := self._walks.get(cause.id):
                detail = (
                    f"a reference walk of {walk.distance_m:g} m in {(walk.end_ms - walk.start_ms) / 1000:g} s"
                )
                steps.append((cause.start_ms, cause.id, "reference_walk", detail))
            else:
                steps.append((cause.start_ms, cause.id, "shoes", "the day's walking beside the shoes"))
        return sorted(steps)


def _corrections(fits: list[CorrectionFit]) -> set[tuple[int, Device, object]]:
    return {(each.model, each.device, each.correction) for each in fits if each.correction}


def _median_mps(days: list[AlertInputs], fits: list[CorrectionFit]) -> float | None:
    corrections = corrections_of(fits)
    median_mps = median_speed_mps([day.speed_under(corrections) for day in days])
    return None if median_mps is None else round(median_mps, 3)
