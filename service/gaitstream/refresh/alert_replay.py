"""Judges a patient's alerts from a stored checkpoint and the days after it, or else from all their days."""

import asyncio
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from gaitstream.outcomes.alerts.evaluate import Evaluation, evaluate_alerts
from gaitstream.outcomes.calendar import ONE_DAY, dates
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.calendars import calendar_of
from gaitstream.refresh.calibration_inputs import model_ratios_of
from gaitstream.refresh.checkpoints import open_checkpoint, pack_checkpoint
from gaitstream.refresh.overview import read_alert_inputs
from gaitstream.store.store import Store
from gaitstream.store.tables.days import FIRST_DATE, RefreshResult
from gaitstream.store.tables.patients import Patient

Days = dict[date, AlertInputs]  # in order


class Replayed(NamedTuple):
    evaluation: Evaluation
    landmarks: Days  # the latest days, and the earlier ones on which a model or a body size begins or ends


class _Settled(NamedTuple):
    last: date
    rules_state: bytes
    landmarks: Days


async def replay_alerts(store: Store, rules: Rules, patient: Patient, result: RefreshResult) -> Replayed:
    """Judge the stored days with those of `result` laid over them, and add any new checkpoint to it."""
    calendar, now_ms = calendar_of(patient), store.clock()
    visits = None
    if patient.profile.monitoring != "always":
        visits = [(visit.first, visit.last) for visit in await store.visits.of(patient.key)]
    basis = f"{result.summary.cache_key} {result.summary.day_rules_edition} {visits}"
    data = await store.days.checkpoint(patient.key, "alerts")
    settled, days = open_checkpoint(data, basis, _Settled), Days()
    if settled and settled.last < min([calendar.date_of(now_ms), *map(date.fromisoformat, result.days)]):
        days = await _days_from(str(settled.last + ONE_DAY), store, patient.key, result)
    if not days:
        settled, days = None, await _days_from(FIRST_DATE, store, patient.key, result)
        if data:
            result.checkpoints["alerts"] = None
    expected = (
        None if visits is None else {d for span in visits for d in dates(*map(date.fromisoformat, span))}
    )
    ratios, state = await model_ratios_of(store, patient.key), settled.rules_state if settled else None
    evaluation = await asyncio.to_thread(
        evaluate_alerts, days, ratios, expected, calendar, rules, now_ms, state
    )
    days = (settled.landmarks if settled else {}) | days
    if evaluation.checkpoint:
        last, state = evaluation.checkpoint
        landmarks = _landmarks({day: inputs for day, inputs in days.items() if day <= last})
        result.checkpoints["alerts"] = pack_checkpoint(basis, _Settled(last, state, landmarks))
    return Replayed(evaluation, days)


def first_days_of_models(days: Mapping[date, AlertInputs]) -> dict[int, date]:
    """The date on which each model first measured. `days` are in order."""
    return {model: day for day in reversed(list(days)) for model in days[day].models}


async def _days_from(first: str, store: Store, patient: int, result: RefreshResult) -> Days:
    stored = await store.days.alert_inputs(patient, first)
    stored |= {day: fresh.alert_inputs if fresh else b"" for day, fresh in result.days.items()}
    return {date.fromisoformat(day): read_alert_inputs(data) for day, data in sorted(stored.items()) if data}


def _landmarks(days: Mapping[date, AlertInputs]) -> Days:
    """Each model's first day, the measured days on both sides of a change of body size, and the last one."""
    kept = set(first_days_of_models(days).values())
    measured = [day for day, inputs in days.items() if inputs.has_speed]
    for pair in pairwise(measured):
        if days[pair[0]].body_sizes != days[pair[1]].body_sizes:
            kept.update(pair)
    return {day: days[day] for day in sorted(kept.union(measured[-1:]))}
