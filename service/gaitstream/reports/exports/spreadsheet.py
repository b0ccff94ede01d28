"""The study's tables as CSV that is safe to open in a spreadsheet."""

import re
from collections.abc import AsyncIterable, AsyncIterator, Iterable, Mapping
from datetime import date, datetime
from typing import Any, TypeVar

from gaitstream.outcomes import shapes
from gaitstream.outcomes.visits.outcomes import VisitOutcome
from gaitstream.outcomes.visits.visits import Visit
from gaitstream.reports.exports.dictionary import COLUMNS, OUTCOME_UNITS, interval_columns
from gaitstream.reports.exports.records import RECORDS
from gaitstream.reports.patient import PatientReport
from gaitstream.store.tables.patients import Patient

T = TypeVar("T")
Period = tuple[PatientReport, date, date]

# Without this mark, Excel reads UTF-8 as the local code page.
_BYTE_ORDER_MARK = "\ufeff".encode()
_OF_THE_VISIT = "from", "to", "state", "baseline", "worn_days"
_PLAIN = re.compile(r"\w[\w/.-]*")  # text that needs neither a mark nor quotes


async def only(item: T) -> AsyncIterator[T]:
    """One patient's part, in the form that the writers take for a cohort."""
    yield item


async def days_csv(periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    yield header("days.csv")
    async for report, first, last in periods:
        yield _rows("days.csv", report.patient, map(_flat_day, await report.days(first, last)))


async def walks_csv(periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    yield header("walks.csv")
    async for report, first, last in periods:
        rows = []
        async for day, walk in report.each_walk(first, last):
            zone = report.calendar.zone_on(date.fromisoformat(day))
            start = datetime.fromtimestamp(walk["start_ms"] / 1000, zone).isoformat()
            rows.append(
                {**walk, **_interval(walk), "date": day, "start": start, "devices": " ".join(walk["devices"])}
            )
            if len(rows) == 1000:
                yield _rows("walks.csv", report.patient, rows)
                rows = []
        yield _rows("walks.csv", report.patient, rows)


async def visits_csv(patients: AsyncIterable[tuple[Patient, list[Visit]]]) -> AsyncIterator[bytes]:
    yield header("visits.csv")
    async for patient, visits in patients:
        if visits:
            yield _rows("visits.csv", patient, map(_flat_visit, visits))


async def outcomes_csv(patients: AsyncIterable[tuple[Patient, list[Visit]]]) -> AsyncIterator[bytes]:
    yield header("outcomes.csv")
    async for patient, visits in patients:
        if visits:
            yield b"".join(_outcome_rows(patient, visit) for visit in visits)


async def records_csv(file: str, periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    yield header(file)
    async for report, first, last in periods:
        rows = await RECORDS[file](report, first, last)
        yield _rows(file, report.patient, [row | _interval(row) for row in rows])


async def dictionary_csv() -> AsyncIterator[bytes]:
    rows = [(file, *column) for file, columns in COLUMNS.items() for column in columns]
    yield _BYTE_ORDER_MARK + _lines([("file", "column", "type", "unit", "description"), *rows])


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip()[:1] in (*"=+-@＝＋－＠",) or text[:1] in (*"\t\r\n'",) else text  # noqa: RUF001


def _flat_day(day: shapes.Day) -> dict[str, Any]:
    bands: Mapping[str, Any] = day["speed_by_duration"]
    return {
        **day,
        **_interval(day),
        "warnings": " ".join(day["warnings"]),
        **{f"{band}_{name}": value for band, fields in bands.items() for name, value in fields.items()},
        **{f"{pace}_pace_min": minutes for pace, minutes in (day["pace_min"] or {}).items()},
        **{f"{device}_share": share for device, share in day["device_share"].items()},
        **{f"{device}_wear_min": minutes for device, minutes in day["wear_min"].items()},
    }


def _flat_visit(visit: Visit) -> dict[str, Any]:
    return {
        **visit,
        **_interval(visit),
        **_interval(visit, "change_interval_mps"),
        "visit": visit["name"],
        "devices": " ".join(visit["devices"]),
        "model_versions": " ".join(visit["model_versions"]),
        "warnings": " ".join(visit["warnings"]),
    }


def _outcome_rows(patient: Patient, visit: Visit) -> bytes:
    shared = {"visit": visit["name"], **{name: visit.get(name) for name in _OF_THE_VISIT}}
    return _rows("outcomes.csv", patient, map(_flat_outcome, visit["outcomes"]), shared)


def _flat_outcome(outcome: VisitOutcome) -> dict[str, Any]:
    low, high = outcome["change_interval"] or (None, None)
    unit, warnings = OUTCOME_UNITS[outcome["outcome"]], " ".join(outcome["warnings"]) or None
    return {**outcome, "change_low": low, "change_high": high, "unit": unit, "warnings": warnings}


def _interval(row: Mapping[str, Any], field: str = "interval_mps") -> dict[str, float]:
    return dict(zip(interval_columns(field), row.get(field) or (), strict=False))


def header(file: str) -> bytes:
    return _BYTE_ORDER_MARK + _lines([[column.name for column in COLUMNS[file]]])


def _rows(
    file: str, patient: Patient, rows: Iterable[Mapping[str, Any]], shared: Mapping[str, Any] | None = None
) -> bytes:
    """A patient's rows. The cells that they share are written once, into a template."""
    fixed = {
        "patient_id": patient.id,
        "site": patient.profile.site,
        "simulated": patient.profile.simulated,
        "withdrawn": patient.withdrawn_ms is not None,
        **(shared or {}),
    }
    names = [column.name for column in COLUMNS[file]]
    template = ",".join([_cell(fixed[name]).replace("%", "%%") if name in fixed else "%s" for name in names])
    varying = [name for name in names if name not in fixed]
    return "".join([template % tuple(map(_cell, map(row.get, varying))) + "\r\n" for row in rows]).encode()


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    return "".join(",".join(map(_cell, row)) + "\r\n" for row in rows).encode()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value).lower()
    if _PLAIN.fullmatch(value):
        return value
    # Where the list separator is a semicolon, one in the text starts a cell.
    safe = re.sub(r"(?<=[;\t])(?=[\s\"]*[=+\-@])", "'", as_text(value))
    return '"{}"'.format(safe.replace('"', '""')) if re.search(r'[,;"\s]', safe) else safe
