"""The cohort list and its open alerts, from each patient's stored overview."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from typing import cast

from gaitstream.notify.events import Alert, describe_alert
from gaitstream.outcomes.calendar import ONE_DAY
from gaitstream.refresh.overview import Overview, median_speed_mps, read_overview
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.documents import Cohort, CohortRow, OpenAlerts, PatientRecord
from gaitstream.reports.visits import under_way
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.days import UNFINISHED
from gaitstream.store.tables.patients import Patient

_REFRESH_FOR_S = 0.5  # the rest are marked as not up to date, and left to the sweep


def patient_record(patient: Patient) -> PatientRecord:
    record = cast(PatientRecord, {"id": patient.id, **asdict(patient.profile)})
    if patient.withdrawn_ms is not None:
        record["withdrawn_ms"] = patient.withdrawn_ms
    if patient.earlier_timezones:
        record["earlier_timezones"] = [
            {"timezone": zone, "to": str(ceased - ONE_DAY)} for ceased, zone in patient.earlier_timezones
        ]
    return record


async def open_alerts(store: Store, refresher: Refresher, patients: Sequence[Patient]) -> OpenAlerts:
    stale = await _refresh_briefly(refresher, patients)
    return OpenAlerts(alerts=await _open_alerts(store, patients), up_to_date=not stale)


async def cohort(store: Store, refresher: Refresher, patients: Sequence[Patient]) -> Cohort:
    stale = await _refresh_briefly(refresher, patients)
    alerts: dict[str, list[Alert]] = {}
    for alert in await _open_alerts(store, patients):
        alerts.setdefault(alert["patient_id"], []).append(alert)
    overviews, devices = await store.days.overviews(), await store.devices.of_everyone()
    visits = await under_way(store, patients, refresher.rules.min_valid_days)
    rows, nothing = [], Overview()
    for patient in patients:
        overview = read_overview(overviews[patient.key]) if patient.key in overviews else nothing
        last_sample_ms, has_warnings = devices.get(patient.key, (None, False))
        rows.append(
            CohortRow(
                **patient_record(patient),
                median_speed_mps=median_speed_mps(overview.speeds_mps),
                short_walks_speed_mps=median_speed_mps(overview.short_walks_mps),
                last_date=overview.last_date,
                speeds_mps=overview.speeds_mps,
                walking_min=overview.walking_min,
                change=overview.change,
                alerts=alerts.get(patient.id, []),
                last_sample_ms=last_sample_ms,
                has_warnings=has_warnings,
                visits_under_way=visits.get(patient.key, []),
                up_to_date=patient.key not in stale,
            )
        )
    return Cohort(patients=rows, now_ms=store.clock())


async def _open_alerts(store: Store, patients: Sequence[Patient]) -> list[Alert]:
    ids = {patient.key: patient.id for patient in patients if patient.withdrawn_ms is None}
    return [describe_alert(ids[key], alert) for key, alert in await store.alerts.open() if key in ids]


async def _refresh_briefly(refresher: Refresher, patients: Sequence[Patient]) -> set[int]:
    """Refresh patients until the time is up, and return the keys of those still out of date."""
    keys = {patient.key for patient in patients}
    due = dict.fromkeys(each.patient for each in await refresher.stale() if each.patient in keys)
    stale, until = set(due), time.monotonic() + _REFRESH_FOR_S
    for key in due:
        if (left_s := until - time.monotonic()) < 0:
            break
        try:
            summary = await refresher.refresh(key, (), left_s)
        except Unavailable:
            break
        if summary.due_ms != UNFINISHED:
            stale.remove(key)
    return stale
