"""The exports that a study can ask for, by name. By default one covers all of its patients' dates."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from typing import Literal

from gaitstream.outcomes.visits.outcomes import OUTCOMES, Outcome
from gaitstream.outcomes.visits.visits import Visit
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports.fhir import fhir_collection, fhir_transaction
from gaitstream.reports.exports.spreadsheet import (
    Period,
    days_csv,
    dictionary_csv,
    outcomes_csv,
    visits_csv,
    walks_csv,
)
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.visits import each_patients_visits
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient

Name = Literal[
    "days.csv",
    "walks.csv",
    "visits.csv",
    "outcomes.csv",
    "dictionary.csv",
    "fhir.json",
    "fhir-transaction.json",
]

MEDIA_TYPES = {"csv": "text/csv", "json": "application/fhir+json"}


async def export(
    name: Name,
    store: Store,
    refresher: Refresher,
    patients: Sequence[Patient],
    fhir_namespace: str | None,
    first: date | None = None,
    last: date | None = None,
) -> AsyncIterator[bytes]:
    async def periods() -> AsyncIterator[Period]:
        for patient in patients:
            report = await PatientReport.open(store, refresher, patient)
            if report.overview.last_date:
                earliest, latest = await report.whole_period()
                yield report, max(first or earliest, earliest), min(last or latest, latest)

    async def visits(outcomes: Sequence[Outcome] = ()) -> AsyncIterator[tuple[Patient, list[Visit]]]:
        """The visits that touch the period, which changes none of their figures."""
        start, end = str(first or date.min), str(last or date.max)
        async for patient, own in each_patients_visits(store, refresher, patients, outcomes):
            yield patient, [visit for visit in own if visit["from"] <= end and start <= visit["to"]]

    match name:
        case "days.csv":
            return days_csv(periods())
        case "walks.csv":
            return walks_csv(periods())
        case "visits.csv":
            return visits_csv(visits())
        case "outcomes.csv":
            return outcomes_csv(visits(OUTCOMES))
        case "dictionary.csv":
            return dictionary_csv()
        case "fhir.json":
            return fhir_collection(periods(), store.clock(), fhir_namespace)
        case "fhir-transaction.json":
            # Two studies that load into one server may each have a patient p1.
            return fhir_transaction(periods(), store.clock(), fhir_namespace or (await store.uuid()).urn)
