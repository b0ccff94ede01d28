"""Daily speed as a FHIR R4 bundle of observations.

LOINC 41957-2 is a 24-hour mean of walking speed and SNOMED CT 724237005 is gait speed. The day's speed is a
mean over its longest walks within its hours, so each observation also states its method.
"""

import uuid
from collections.abc import AsyncIterable, AsyncIterator
from datetime import date, datetime
from typing import Any

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.reports.patient_report import PatientReport
from gaitstream.reports.spreadsheet import Period

_TERMS = "http://terminology.hl7.org/CodeSystem"
_NAMESPACE = uuid.UUID("0c5d7a4e-52b1-4c8e-9d55-6f1f3f0b8a21")
_CODE = {
    "coding": [
        {"system": "http://loinc.org", "code": "41957-2", "display": "Walking speed 24 hour mean Calculated"},
        {"system": "http://snomed.info/sct", "code": "724237005", "display": "Gait speed"},
    ],
    "text": "Daily-life walking speed",
}
_METHOD = "From wearable sensors: the mean speed of the day's longest level walks. Not a walk test."


async def fhir_bundle(periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    """One observation for each day with data. FHIR allows no empty list, so with none there is no `entry`."""
    yield b'{"resourceType":"Bundle","type":"collection"'
    lead = b',"entry":['
    async for report, first, last in periods:
        if entries := [_entry(report, day) for day in await report.days(first, last) if day["model_version"]]:
            yield lead + msgspec.json.encode(entries)[1:-1]
            lead = b","
    yield b"]}" if lead == b"," else b"}"


def _entry(report: PatientReport, day: shapes.Day) -> dict[str, Any]:
    id = str(uuid.uuid5(_NAMESPACE, f"{report.patient.id}/{day['date']}"))
    on = date.fromisoformat(day["date"])
    start, end = (
        datetime.fromtimestamp(t_ms / 1000, report.calendar.zone_on(on)).isoformat()
        for t_ms in report.calendar.hours(on, report.rules)
    )
    observation: dict[str, Any] = {
        "resourceType": "Observation",
        "id": id,
        "status": "final",
        "category": [{"coding": [{"system": f"{_TERMS}/observation-category", "code": "activity"}]}],
        "code": _CODE,
        "subject": {"type": "Patient", "identifier": {"value": report.patient.id}},
        "effectivePeriod": {"start": start, "end": end},
        "method": {"text": _METHOD},
        "device": {"display": f"gaitstream, model {day['model_version']}"},
    }
    if report.patient.profile.simulated:
        observation["meta"] = {"security": [{"system": f"{_TERMS}/v3-ActReason", "code": "HTEST"}]}
    if day["speed_mps"] is None:
        unknown = {"system": f"{_TERMS}/data-absent-reason", "code": "unknown"}
        observation["dataAbsentReason"] = {"coding": [unknown], "text": day["reason"]}
    else:
        observation["valueQuantity"] = _speed(day["speed_mps"])
    if day["interval_mps"]:
        low, high = map(_speed, day["interval_mps"])
        observation["component"] = [
            {"code": {"text": "90% interval"}, "valueRange": {"low": low, "high": high}}
        ]
    if day["warnings"]:
        observation["note"] = [{"text": text} for text in day["warnings"]]
    return {"fullUrl": f"urn:uuid:{id}", "resource": observation}


def _speed(speed_mps: float) -> dict[str, Any]:
    return {"value": speed_mps, "unit": "m/s", "system": "http://unitsofmeasure.org", "code": "m/s"}
