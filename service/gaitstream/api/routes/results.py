"""The routes that give results. By default a period is the 14 days that end with the latest data."""

from datetime import date

from fastapi import Response

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import Cursor, From, OnDate, PatientId, To, check_period
from gaitstream.reports import documents
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.status import status

routes = router("Results")


@routes.get("/patients/{id}/status", response_model=documents.Status, openapi_extra=access("read"))
async def get_status(call: Call, id: PatientId) -> Response:
    """The devices and the latest window. With no windows pending, every acknowledged sample shows."""
    pending_windows = await call.service.intake.pending_windows(call.patient.key)
    return answer(await status(call.service.store, call.patient.key, pending_windows))


@routes.get("/patients/{id}/daily-speed", response_model=documents.DailySpeed, openapi_extra=access("read"))
async def get_daily_speed(call: Call, id: PatientId, first: From = None, last: To = None) -> Response:
    """One speed per local date, or null and the reason, with the day's other measures."""
    report, first, last = await _period(call, first, last)
    return answer(await report.daily_speed(first, last))


@routes.get("/patients/{id}/walks", response_model=documents.Walks, openapi_extra=access("read"))
async def list_walks(
    call: Call, id: PatientId, first: From = None, last: To = None, cursor: Cursor = None
) -> Response:
    """The walks that start on these dates, at any hour."""
    report, first, last = await _period(call, first, last)
    return answer(await report.walks(first, last, int(cursor or 0)))


@routes.get("/patients/{id}/windows", response_model=documents.Windows, openapi_extra=access("read"))
async def list_windows(
    call: Call, id: PatientId, first: From = None, last: To = None, cursor: Cursor = None
) -> Response:
    """The 5 s windows that have a result, at any hour."""
    report, first, last = await _period(call, first, last)
    return answer(await report.windows(first, last, int(cursor or 0)))


@routes.get("/patients/{id}/timeline", response_model=documents.Timeline, openapi_extra=access("read"))
async def get_timeline(call: Call, id: PatientId, day: OnDate = None) -> Response:
    """What each device saw through one date, by default the latest with data."""
    report = await call.report()
    _, last = report.period(day, day)
    return answer(await report.timeline(last))


async def _period(call: Call, first: date | None, last: date | None) -> tuple[PatientReport, date, date]:
    check_period(first, last)
    report = await call.report(first, last)
    first, last = report.period(first, last)
    check_period(first, last)
    return report, first, last
