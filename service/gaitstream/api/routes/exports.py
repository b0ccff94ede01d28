"""The routes that give files. By default an export covers all of a patient's dates."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from typing import Any

from fastapi import Response
from fastapi.responses import StreamingResponse

from gaitstream.api.call import PRIVATE, Call
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import From, PatientId, To, check_period
from gaitstream.reports.exports.archive import archive
from gaitstream.reports.exports.by_name import MEDIA_TYPES, Name, export
from gaitstream.reports.patient import PatientReport
from gaitstream.store.tables.patients import Patient

_TABLES: dict[int | str, dict[str, Any]] = {200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}}

routes = router("Exports")


@routes.get(
    "/patients/{id}/export",
    response_class=Response,
    responses={200: {"content": {"application/zip": {}}}},
    openapi_extra=access("admin"),
)
async def export_everything(call: Call, id: PatientId) -> Response:
    """All that is held about a patient, samples included, as a zip."""
    store, refresher = call.service.store, call.service.refresher
    report = await PatientReport.open(store, refresher, call.patient)
    return _download(archive(store, refresher, report), "export.zip", "application/zip")


@routes.get(
    "/patients/{id}/exports/{name}", response_class=Response, responses=_TABLES, openapi_extra=access("read")
)
async def export_patient(
    call: Call, id: PatientId, name: Name, first: From = None, last: To = None
) -> Response:
    """One of a patient's tables as CSV, their dictionary, all as a zip, or daily speeds as FHIR R4."""
    await call.report()  # so that a failure is an error, and not a file cut short
    return await _export(call, [call.patient], name, first, last)


@routes.get("/exports/{name}", response_class=Response, responses=_TABLES, openapi_extra=access("read"))
async def export_cohort(call: Call, name: Name, first: From = None, last: To = None) -> Response:
    """The same for every patient that the token covers."""
    return await _export(call, await call.visible_patients(), name, first, last)


async def _export(
    call: Call, patients: Sequence[Patient], name: Name, first: date | None, last: date | None
) -> Response:
    check_period(first, last)
    service = call.service
    namespace = service.settings.fhir_namespace
    parts = await export(name, service.store, service.refresher, patients, namespace, first, last)
    return _download(parts, name, MEDIA_TYPES[name.rpartition(".")[2]])


def _download(parts: AsyncIterator[bytes], name: str, media_type: str) -> Response:
    """A download. Its name holds no patient id, since that is users' text."""
    headers = {**PRIVATE, "Content-Disposition": f'attachment; filename="gaitstream-{name}"'}
    return StreamingResponse(parts, headers=headers, media_type=media_type)
