"""The routes that show calibration, and take back a change to it."""

from typing import Annotated

from fastapi import Path, Response

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.reports.documents import Calibration

ChangeId = Annotated[str, Path(description="The id of one of the calibration's `changes`.")]

routes = router("Calibration")


@routes.get("/patients/{id}/calibration", response_model=Calibration, openapi_extra=access("read"))
async def get_calibration(call: Call, id: PatientId) -> Response:
    """Each device's correction and what it rests on, and each change with its effect on the median."""
    return answer(await (await call.calibration()).calibration())


@routes.delete("/patients/{id}/calibration/changes/{change}", status_code=204, openapi_extra=access("admin"))
async def take_change_back(call: Call, id: PatientId, change: ChangeId) -> None:
    """Stop a change's cause from teaching. It stays listed, and can be restored."""
    await call.service.store.calibrations.take_back(call.patient.key, await _listed(call, change))


@routes.post(
    "/patients/{id}/calibration/changes/{change}/restore", status_code=204, openapi_extra=access("admin")
)
async def restore_change(call: Call, id: PatientId, change: ChangeId) -> None:
    """Let a change that was taken back teach again."""
    await call.service.store.calibrations.restore(call.patient.key, await _listed(call, change))


async def _listed(call: Call, id: str) -> str:
    if all(each["id"] != id for each in (await (await call.calibration()).calibration())["changes"]):
        raise Problem(404, "this patient's calibration lists no change with that id", "change")
    call.audit_detail = id
    return id
