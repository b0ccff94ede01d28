"""Patients' visits, from their stored days. Many patients are read at a time, so a cohort is quick."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice

import msgspec

from gaitstream.outcomes.calendar import ONE_DAY, Calendar
from gaitstream.outcomes.visits.outcomes import OUTCOMES, Outcome
from gaitstream.outcomes.visits.periods import VisitDay, VisitPeriod
from gaitstream.outcomes.visits.visits import Progress, Visit, describe_visits, progress
from gaitstream.refresh.overview import read_alert_inputs
from gaitstream.refresh.refresher import Refresher
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.visits import StoredVisit

_PATIENTS_AT_ONCE = 16  # some tens of milliseconds of work, for which a batch may have to wait
_read_day = msgspec.json.Decoder(VisitDay).decode


async def visits_of(store: Store, refresher: Refresher, patient: Patient) -> list[Visit]:
    await refresher.refresh(patient.key)
    return (await visits_as_stored(store, [patient], refresher.rules.min_valid_days))[0]


async def each_patients_visits(
    store: Store, refresher: Refresher, patients: Sequence[Patient], outcomes: Sequence[Outcome]
) -> AsyncIterator[tuple[Patient, list[Visit]]]:
    stale = set(await refresher.stale())
    for at in range(0, len(patients), _PATIENTS_AT_ONCE):
        some = patients[at : at + _PATIENTS_AT_ONCE]
        for key in stale & {patient.key for patient in some}:
            await refresher.refresh(key)
        visits = await visits_as_stored(store, some, refresher.rules.min_valid_days, outcomes)
        for pair in zip(some, visits, strict=True):
            yield pair


async def visits_as_stored(
    store: Store, patients: Sequence[Patient], fewest_days: int, outcomes: Sequence[Outcome] = OUTCOMES
) -> list[list[Visit]]:
    """Each patient's visits. Their days must already be up to date."""
    keys = [patient.key for patient in patients]
    visits = await store.visits.of_each(keys)
    measured = iter(await _measured(store, [(key, each) for key in keys for each in visits.get(key, ())]))
    return [
        describe_visits(
            list(islice(measured, len(visits.get(patient.key, ())))),
            _date_of(patient, store.clock()),
            fewest_days,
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
    for (key, _), visit in zip(current, await _measured(store, current), strict=True):
        found.setdefault(key, []).append(progress(visit, today[key], fewest_days))
    return found


async def _measured(store: Store, visits: Sequence[tuple[int, StoredVisit]]) -> list[VisitPeriod]:
    measured = []
    for (_, visit), days in zip(visits, await store.visits.days(visits), strict=True):
        measured.append(VisitPeriod(*visit, [_visit_day(*day) for day in days]))
        if len(measured) % 100 == 0:
            await asyncio.sleep(0)
    return measured


def _visit_day(figures: bytes, alert_inputs: bytes) -> VisitDay:
    day = _read_day(figures)
    with suppress(msgspec.ValidationError):  # the cohort list may show a day that is yet to be upgraded
        day.measured_as(read_alert_inputs(alert_inputs))
    return day


def _date_of(patient: Patient, t_ms: int) -> str:
    return Calendar(patient.profile.timezone, patient.earlier_timezones).date_of(t_ms).isoformat()
