"""The rows of what people have entered or been told: settings, alerts, exclusions and walk tests."""

from collections.abc import Awaitable, Callable
from datetime import date
from typing import Any

from gaitstream.reports.cohort import patient_record
from gaitstream.reports.patient import PatientReport

Rows = list[dict[str, Any]]


async def _patient(report: PatientReport, first: date, last: date) -> Rows:
    record = patient_record(report.patient)
    zones = " ".join(f"{each['timezone']}:{each['to']}" for each in record.get("earlier_timezones", ()))
    withdrawn_at = _local(report, report.patient.withdrawn_ms)
    return [{**record, "earlier_timezones": zones, "withdrawn_at": withdrawn_at}]


async def _alerts(report: PatientReport, first: date, last: date) -> Rows:
    rows = []
    for alert in reversed(await report.alerts()):
        if alert["since"] <= str(last) and str(first) <= (alert["until"] or str(date.max)):
            seen = alert["acknowledged"]
            notes = [f"{_local(report, n['at_ms'])} {n['by']}: {n['note']}" for n in alert["notes"]]
            rows.append(
                {
                    **alert,
                    **(alert["figure"] or {}),
                    "acknowledged_at": _local(report, seen["at_ms"]) if seen else None,
                    "acknowledged_by": seen["by"] if seen else None,
                    "notes": "\n".join(notes),
                }
            )
    return rows


async def _exclusions(report: PatientReport, first: date, last: date) -> Rows:
    rows = [{**each, "created_at": _local(report, each["created_ms"])} for each in await report.exclusions()]
    return _spans_touching(report, rows, first, last)


async def _walk_tests(report: PatientReport, first: date, last: date) -> Rows:
    return _spans_touching(report, [{**each} for each in await report.walk_tests()], first, last)


def _spans_touching(report: PatientReport, rows: Rows, first: date, last: date) -> Rows:
    """Keep the spans that touch a period, and give their ends on the patient's clock too."""
    date_of = report.calendar.date_of
    return [
        {**row, "start": _local(report, row["start_ms"]), "end": _local(report, row["end_ms"])}
        for row in rows
        if date_of(row["start_ms"]) <= last and first <= date_of(row["end_ms"] - 1)
    ]


def _local(report: PatientReport, t_ms: int | None) -> str | None:
    return None if t_ms is None else report.calendar.local_time(t_ms)


RECORDS: dict[str, Callable[[PatientReport, date, date], Awaitable[Rows]]] = {
    "patients.csv": _patient,
    "alerts.csv": _alerts,
    "exclusions.csv": _exclusions,
    "walk-tests.csv": _walk_tests,
}
