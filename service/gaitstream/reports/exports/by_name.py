"""The exports that a study can ask for, by name. By default one covers all of its patients' dates."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from functools import partial
from typing import Literal

from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports.data_lock import study_zip
from gaitstream.reports.exports.fhir import fhir_collection, fhir_transaction
from gaitstream.reports.exports.spreadsheet import dictionary_csv
from gaitstream.reports.exports.tables import periods, table
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.visits import each_patients_visits
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient

Name = Literal[
    "days.csv",
    "walks.csv",
    "visits.csv",
    "outcomes.csv",
    "patients.csv",
    "alerts.csv",
    "exclusions.csv",
    "walk-tests.csv",
    "dictionary.csv",
    "study.zip",
    "fhir.json",
    "fhir-transaction.json",
]

MEDIA_TYPES = {"csv": "text/csv", "json": "application/fhir+json", "zip": "application/zip"}


async def export(
    name: Name,
    store: Store,
    refresher: Refresher,
    patients: Sequence[Patient],
    fhir_namespace: str | None,
    first: date | None = None,
    last: date | None = None,
) -> AsyncIterator[bytes]:
    period = first or date.min, last or date.max
    reports = (await PatientReport.open(store, refresher, patient) for patient in patients)
    match name:
        case "dictionary.csv":
            return dictionary_csv()
        case "study.zip":
            return study_zip(store, refresher, patients, *period)
        case "fhir.json":
            return fhir_collection(periods(reports, *period), store.clock(), fhir_namespace)
        case "fhir-transaction.json":
            # Two studies that load into one server may each have a patient p1.
            namespace = fhir_namespace or (await store.uuid()).urn
            return fhir_transaction(periods(reports, *period), store.clock(), namespace)
    return table(name, reports, partial(each_patients_visits, store, refresher, patients), *period)
