"""The routes for exclusions: time that counts toward nothing."""

from typing import Annotated, NotRequired

from fastapi import Path, Response
from typing_extensions import TypedDict

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.reports.documents import Exclusion
from gaitstream.validation.effects import exclusion_warnings
from gaitstream.validation.forms import NewExclusion

ExclusionId = Annotated[str, Path(description="The id that making it gave.")]

routes = router("Exclusions")


class MadeExclusion(Exclusion):
    warnings: NotRequired[list[str]]


class Exclusions(TypedDict):
    exclusions: list[Exclusion]


@routes.post(
    "/patients/{id}/exclusions",
    status_code=201,
    response_model=MadeExclusion,
    openapi_extra=access("clinician"),
)
async def add_exclusion(call: Call, id: PatientId, new: NewExclusion) -> Response:
    """Take a span, for one device or all, out of walks, days, calibration, alerts and visits.

    Samples and window results stay stored. Samples that arrive later are excluded too.
    """
    exclusions, key = call.service.store.exclusions, call.patient.key
    exclusion = await exclusions.put(key, *new.checked(await exclusions.of(key)), call.grant.name)
    call.audit_detail = exclusion.audit_detail()
    warnings = await exclusion_warnings(call.service.store, key, exclusion)
    return answer(exclusion._asdict() | ({"warnings": warnings} if warnings else {}), 201)


@routes.get("/patients/{id}/exclusions", response_model=Exclusions, openapi_extra=access("read"))
async def list_exclusions(call: Call, id: PatientId) -> Response:
    """In time order."""
    found = await call.service.store.exclusions.of(call.patient.key)
    return answer({"exclusions": [each._asdict() for each in found]})


@routes.delete("/patients/{id}/exclusions/{exclusion}", status_code=204, openapi_extra=access("clinician"))
async def delete_exclusion(call: Call, id: PatientId, exclusion: ExclusionId) -> None:
    """Let the time count again. The earlier figures come back, even after the samples are pruned."""
    exclusions = call.service.store.exclusions
    if not (found := await exclusions.get(call.patient.key, exclusion)):
        raise Problem(404, "this patient has no exclusion with that id; list them for their ids", "exclusion")
    await exclusions.delete(call.patient.key, found)
    call.audit_detail = found.audit_detail()
