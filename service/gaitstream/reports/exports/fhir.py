"""Daily speed as FHIR R4 bundles of observations.

LOINC 41957-2 is a 24-hour mean of walking speed and SNOMED CT 724237005 is gait speed. The day's speed is a
mean over its longest walks within its hours, so each observation also states its method.
"""

import re
import uuid
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterator
from datetime import date, datetime
from typing import Any
from urllib.parse import quote

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.outcomes.calendar import ONE_DAY
from gaitstream.reports.exports.spreadsheet import Period
from gaitstream.reports.patient import PatientReport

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
_TEST_DATA = {"security": [{"system": f"{_TERMS}/v3-ActReason", "code": "HTEST"}]}

Json = dict[str, Any]


def fhir_collection(
    periods: AsyncIterable[Period], now_ms: int, namespace: str | None
) -> AsyncIterator[bytes]:
    def entries(report: PatientReport, days: list[shapes.Day]) -> Iterator[Json]:
        identifier = {"system": namespace} if namespace else {}
        subject = {"type": "Patient", "identifier": {**identifier, "value": report.patient.id}}
        for day in days:
            id = _uuid(report.patient.id, day["date"])
            resource = {**_observation(report, day, now_ms), "id": id, "subject": subject}
            yield {"fullUrl": f"urn:uuid:{id}", "resource": resource}

    return _bundle("collection", periods, entries)


def fhir_transaction(periods: AsyncIterable[Period], now_ms: int, system: str) -> AsyncIterator[bytes]:
    """A bundle that a FHIR server can load again and again without duplicates.

    A patient is a conditional create, which leaves alone one that the server has. A day is a conditional
    update. Neither has an `id`, which would have to be the one that the server chose.
    """

    def entries(report: PatientReport, days: list[shapes.Day]) -> Iterator[Json]:
        id, url = report.patient.id, f"urn:uuid:{_uuid(report.patient.id)}"
        patient: Json = {"resourceType": "Patient", "identifier": [{"system": system, "value": id}]}
        if report.patient.profile.simulated:
            patient["meta"] = _TEST_DATA
        request = {"method": "POST", "url": "Patient", "ifNoneExist": _search(system, id)}
        yield {"fullUrl": url, "resource": patient, "request": request}
        for day in days:
            value = f"{id}.{day['date']}"
            yield {
                "fullUrl": f"urn:uuid:{_uuid(id, day['date'])}",
                "resource": {
                    **_observation(report, day, now_ms),
                    "identifier": [{"system": system, "value": value}],
                    "subject": {"reference": url},
                },
                "request": {"method": "PUT", "url": f"Observation?{_search(system, value)}"},
            }

    return _bundle("transaction", periods, entries)


async def _bundle(
    type: str,
    periods: AsyncIterable[Period],
    entries: Callable[[PatientReport, list[shapes.Day]], Iterator[Json]],
) -> AsyncIterator[bytes]:
    """Stream a bundle of the days with data. FHIR allows no empty list, so with none there is no `entry`.

    An excluded day is kept, with no value, so that it replaces the value that a server was given before.
    """
    yield f'{{"resourceType":"Bundle","type":"{type}"'.encode()
    lead = b',"entry":['
    async for report, first, last in periods:
        if days := [d for d in await report.days(first, last) if d["model_version"] or d["excluded_min"]]:
            yield lead + msgspec.json.encode(list(entries(report, days)))[1:-1]
            lead = b","
    yield b"]}" if lead == b"," else b"}"


def _uuid(*names: str) -> str:
    return str(uuid.uuid5(_NAMESPACE, "/".join(names)))


def _search(system: str, value: str) -> str:
    """A search by identifier, escaped for FHIR, where a bare comma means "or", and then for a URL."""
    system, value = (re.sub(r"[\\$,|]", r"\\\g<0>", text) for text in (system, value))
    return f"identifier={quote(system, safe=':/')}|{quote(value, safe='')}"


def _observation(report: PatientReport, day: shapes.Day, now_ms: int) -> Json:
    on = date.fromisoformat(day["date"])
    start, end = (
        datetime.fromtimestamp(t_ms / 1000, report.calendar.zone_on(on)).isoformat()
        for t_ms in report.calendar.hours(on, report.rules)
    )
    observation: dict[str, Any] = {
        "resourceType": "Observation",
        "status": "final" if now_ms >= report.calendar.start_ms(on + ONE_DAY) else "preliminary",
        "category": [{"coding": [{"system": f"{_TERMS}/observation-category", "code": "activity"}]}],
        "code": _CODE,
        "effectivePeriod": {"start": start, "end": end},
        "method": {"text": _METHOD},
        "device": {
            "display": f"gaitstream, model {day['model_version']}" if day["model_version"] else "gaitstream"
        },
    }
    if report.patient.profile.simulated:
        observation["meta"] = _TEST_DATA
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
    return observation


def _speed(speed_mps: float) -> dict[str, Any]:
    return {"value": speed_mps, "unit": "m/s", "system": "http://unitsofmeasure.org", "code": "m/s"}
