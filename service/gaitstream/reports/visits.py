"""Patients' visits, from their stored days. Many patients are read at a time, so a cohort is quick."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice

import msgspec

from gaitstream.outcomes.calendar import ONE_DAY
from gaitstream.outcomes.visits.outcomes import OUTCOMES, Outcome
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod
from gaitstream.outcomes.visits.visits import Progress, Visit, describe_visits, progress
from gaitstream.refresh.calendars import calendar_of
from gaitstream.refresh.overview import read_alert_inputs
from gaitstream.refresh.refresher import Refresher
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.visits import StoredVisit

_PATIENTS_AT_ONCE = 16  # some tens of milliseconds of work, for which a batch may have to wait
_read_day = msgspec.json.Decoder(VisitDay).decode


async def visits_of(store: Store, refresher: Refresher, patient: Patient) -> list[Visit]:
    (visits,) = await _visits_of_each(store, refresher, [patient], {patient.key}, OUTCOMES)
    return visits


async def each_patients_visits(
    store: Store, refresher: Refresher, patients: Sequence[Patient], outcomes: Sequence[Outcome]
) -> AsyncIterator[tuple[Patient, list[Visit]]]:
    stale = {each.patient for each in await refresher.stale()}
    for at in range(0, len(patients), _PATIENTS_AT_ONCE):
        some = patients[at : at + _PATIENTS_AT_ONCE]
        for pair in zip(some, await _visits_of_each(store, refresher, some, stale, outcomes), strict=True):
            yield pair


async def _visits_of_each(
    store: Store,
    refresher: Refresher,
    patients: Sequence[Patient],
    stale: set[int],
    outcomes: Sequence[Outcome],
) -> list[list[Visit]]:
    """Each patient's visits, once the `stale` are refreshed and none of the visits' days is outdated."""
    keys = [patient.key for patient in patients]
    visits = await store.visits.of_each(keys)
    listed = [(key, each) for key in keys for each in visits.get(key, ())]
    while True:
        for key in stale.intersection(keys):
            await refresher.refresh(key, [(each.first, each.last) for each in visits.get(key, ())])
        days = await store.visits.days(listed)
        if not (stale := {key for (key, _), own in zip(listed, days, strict=True) for *_, old in own if old}):
            break
    measured = iter(await _measured(listed, days))
    return [
        describe_visits(
            list(islice(measured, len(visits.get(patient.key, ())))),
            _date_of(patient, store.clock()),
            refresher.rules.min_valid_days,
            outcomes,
        )
        for patient in patients
    ]


async def under_way(store: Store, patients: Sequence[Patient], fewest_days: int) -> dict[int, list[Progress]]:
    """The progress of today's visits, by patient's key. Those who have withdrawn are left out."""
    now_ms, taking_part = store.clock(), {each.key: each for each in patients if each.withdrawn_ms is None}
    utc = datetime.fromtimestamp(now_ms / 1000, UTC).date()
    near = await store.visits.touching(str(utc - ONE_DAY), str(utc + ONE_DAY))
    today = {key: _date_of(taking_part[key], now_ms) for key, _ in near if key in taking_part}
    current = [
        (key, visit) for key, visit in near if key in today and visit.first <= today[key] <= visit.last
    ]
    found: dict[int, list[Progress]] = {}
    for (key, _), visit in zip(
        current, await _measured(current, await store.visits.days(current)), strict=True
    ):
        found.setdefault(key, []).append(progress(visit, today[key], fewest_days))
    return found


async def _measured(
    visits: Sequence[tuple[int, StoredVisit]], stored: Sequence[Sequence[tuple[bytes, bytes, bool]]]
) -> list[VisitPeriod]:
    measured = []
    for (_, visit), days in zip(visits, stored, strict=True):
        measured.append(
            VisitPeriod(*visit, [_visit_day(figures, inputs) for figures, inputs, _ in days if figures])
        )
        if len(measured) % 100 == 0:
            await asyncio.sleep(0)
    return measured


def _visit_day(figures: bytes, alert_inputs: bytes) -> VisitDay:
    day = _read_day(figures)
    with suppress(msgspec.ValidationError):  # the cohort list may show a day that is yet to be upgraded
        day.measured_as(read_alert_inputs(alert_inputs))
    return day


def _date_of(patient: Patient, t_ms: int) -> str:
    return calendar_of(patient).date_of(t_ms).isoformat()
