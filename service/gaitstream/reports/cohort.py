"""All patients at a glance, from their stored overviews."""

import time
from collections.abc import Sequence

from gaitstream.reports.documents import Cohort, CohortRow, PatientRecord
from gaitstream.reports.overview import Overview, median_speed_mps, read_overview
from gaitstream.reports.refresh import Refresher
from gaitstream.store.database import Unavailable
from gaitstream.store.patients import Patient
from gaitstream.store.store import Store

_REFRESH_FOR_S = 0.5  # the rest are marked as not up to date, and left to the sweep


def patient_record(patient: Patient) -> PatientRecord:
    profile = patient.profile
    return PatientRecord(
        id=patient.id,
        timezone=profile.timezone,
        height_m=profile.height_m,
        leg_length_m=profile.leg_length_m,
        notes=profile.notes,
        simulated=profile.simulated,
    )


async def cohort(store: Store, refresher: Refresher, patients: Sequence[Patient]) -> Cohort:
    keys = {patient.key for patient in patients}
    due = [key for key in await refresher.stale() if key in keys]
    stale, until = set(due), time.monotonic() + _REFRESH_FOR_S
    for key in due:
        if time.monotonic() > until:
            break
        try:
            await refresher.refresh(key)
        except Unavailable:
            break
        stale.remove(key)
    overviews, devices = await store.days.overviews(), await store.devices.of_everyone()
    rows, nothing = [], Overview()
    for patient in patients:
        overview = read_overview(overviews[patient.key]) if patient.key in overviews else nothing
        last_sample_ms, has_warnings = devices.get(patient.key, (None, False))
        rows.append(
            CohortRow(
                **patient_record(patient),
                median_speed_mps=median_speed_mps(overview.speeds_mps),
                last_date=overview.last_date,
                speeds_mps=overview.speeds_mps,
                change=overview.change,
                last_sample_ms=last_sample_ms,
                has_warnings=has_warnings,
                up_to_date=patient.key not in stale,
            )
        )
    return Cohort(patients=rows, now_ms=store.clock())
