"""The routes that enrol, list, withdraw and erase patients."""

from typing import NotRequired

from fastapi import Response

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.reports.cohort import cohort, patient_record
from gaitstream.reports.documents import Cohort, PatientRecord
from gaitstream.runtime.assembly import erase
from gaitstream.validation.effects import site_warnings
from gaitstream.validation.fields import check_patient_id
from gaitstream.validation.forms import PatientSettings

routes = router("Patients")


class SavedPatient(PatientRecord):
    warnings: NotRequired[list[str]]


@routes.get("/patients", response_model=Cohort, openapi_extra=access("read"))
async def list_patients(call: Call) -> Response:
    """Every patient that the token covers, each with their last 14 days, open alerts and current visits."""
    return answer(await cohort(call.service.store, call.service.refresher, await call.visible_patients()))


@routes.put("/patients/{id}", response_model=SavedPatient, openapi_extra=access("admin"))
async def put_patient(call: Call, id: PatientId, settings: PatientSettings) -> Response:
    """Create a patient, or replace all their settings. Their results follow the new settings.

    With `If-None-Match: *`, a patient who exists is left alone and the answer is 412.
    """
    check_patient_id(id)
    if call.subject and call.headers.get("if-none-match") == "*":
        raise Problem(412, "this patient exists; choose another id, or leave out If-None-Match", "id")
    store, old = call.service.store, call.subject
    call.subject = await store.patients.put(id, settings.profile(old), settings.timezone_from)
    call.audit_changes = call.subject.changes_from(old)
    warnings = await site_warnings(store, call.subject.profile.site) if "site" in call.audit_changes else []
    return answer({**patient_record(call.subject), **({"warnings": warnings} if warnings else {})})


@routes.get("/patients/{id}", response_model=PatientRecord, openapi_extra=access("read"))
async def get_patient(call: Call, id: PatientId) -> Response:
    """A patient's settings."""
    return answer(patient_record(call.patient))


@routes.delete("/patients/{id}", status_code=204, openapi_extra=access("admin"))
async def erase_patient(call: Call, id: PatientId) -> None:
    """Erase a patient for good: settings, tokens, samples and results."""
    await erase(call.service.store, call.service.intake, call.patient.key)


@routes.post("/patients/{id}/withdrawal", response_model=PatientRecord, openapi_extra=access("admin"))
async def withdraw_patient(call: Call, id: PatientId) -> Response:
    """Stop a patient without erasing them. Their tokens are revoked, and they raise no more alerts."""
    await call.service.store.patients.withdraw(call.patient.key)
    await call.report()
    call.subject = await call.service.store.patients.by_key(call.patient.key)
    return answer(patient_record(call.patient))


@routes.delete("/patients/{id}/withdrawal", status_code=204, openapi_extra=access("admin"))
async def reinstate_patient(call: Call, id: PatientId) -> None:
    """Undo a withdrawal. Alerts are judged again, but the revoked tokens stay revoked."""
    await call.service.store.patients.reinstate(call.patient.key)
