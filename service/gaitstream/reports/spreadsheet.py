"""Days and walks as CSV that is safe to open in a spreadsheet."""

import re
from collections.abc import AsyncIterable, AsyncIterator, Iterable, Mapping
from datetime import date, datetime
from typing import Any

from gaitstream.outcomes import shapes
from gaitstream.reports.patient_report import PatientReport
from gaitstream_models.devices import DEVICES

Period = tuple[PatientReport, date, date]

_SPEED = "speed_mps", "interval_low_mps", "interval_high_mps", "uncorrected_speed_mps", "reason"
_DAY_COLUMNS = (
    *(
        "patient_id",
        "date",
        *_SPEED,
        "threshold_min",
        "walks",
        "walking_min",
        "data_min",
        "steps",
        "low_wear",
    ),
    *("speed_p90_mps", "speed_p95_mps"),
    *(f"{band}_{name}" for band in shapes.ByDuration.__annotations__ for name in shapes.Band.__annotations__),
    *(f"{pace}_pace_min" for pace in shapes.Pace.__annotations__),
    *(f"{device}_{name}" for name in ("share", "wear_min") for device in DEVICES[:4]),
    *("model_version", "timezone", "simulated"),
    # A released column keeps its place, so new ones go last.
    *(f"{device}_{name}" for device in DEVICES[4:] for name in ("share", "wear_min")),
    "warnings",
)
_WALK_COLUMNS = (
    *("patient_id", "date", "start", "start_ms", "duration_s", *_SPEED, "devices", "counted", "distance_m"),
    *("steps", "cadence_spm", "stride_time_s", "stride_length_m", "stride_time_cv_percent", "simulated"),
    "walk_test",
)
# Without this mark, Excel reads UTF-8 as the local code page.
_BYTE_ORDER_MARK = "\ufeff".encode()


async def days_csv(periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    yield _BYTE_ORDER_MARK + _lines([_DAY_COLUMNS])
    async for report, first, last in periods:
        yield _rows(report, _DAY_COLUMNS, map(_flat_day, await report.days(first, last)))


async def walks_csv(periods: AsyncIterable[Period]) -> AsyncIterator[bytes]:
    yield _BYTE_ORDER_MARK + _lines([_WALK_COLUMNS])
    async for report, first, last in periods:
        rows = []
        async for day, walk in report.each_walk(first, last):
            zone = report.calendar.zone_on(date.fromisoformat(day))
            start = datetime.fromtimestamp(walk["start_ms"] / 1000, zone).isoformat()
            rows.append(
                {**walk, **_interval(walk), "date": day, "start": start, "devices": " ".join(walk["devices"])}
            )
            if len(rows) == 1000:
                yield _rows(report, _WALK_COLUMNS, rows)
                rows = []
        yield _rows(report, _WALK_COLUMNS, rows)


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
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


def _interval(speed: shapes.Speed) -> dict[str, float | None]:
    low, high = speed["interval_mps"] or (None, None)
    return {"interval_low_mps": low, "interval_high_mps": high}


def _rows(report: PatientReport, columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    own = {"patient_id": report.patient.id, "simulated": report.patient.profile.simulated}
    return _lines([own.get(name, row.get(name)) for name in columns] for row in rows)


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    return "".join(",".join(map(_cell, row)) + "\r\n" for row in rows).encode()


def _cell(value: Any) -> str:
    if isinstance(value, str):  # where the list separator is a semicolon, one in the text starts a cell
        safe = re.sub(r"(?<=[;\t])(?=[\s\"]*[=+\-@])", "'", as_text(value))
        return '"{}"'.format(safe.replace('"', '""')) if re.search(r'[,;"\s]', safe) else safe
    return "" if value is None else str(value).lower()
