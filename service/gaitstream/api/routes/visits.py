"""The routes for visits: the named periods over which a study measures each patient."""

from typing import Annotated

from fastapi import Path, Response
from typing_extensions import TypedDict

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.outcomes.visits.visits import Visit
from gaitstream.reports.visits import visits_of
from gaitstream.store.tables.visits import visit_changes
from gaitstream.validation.effects import baseline_warnings, with_visit
from gaitstream.validation.forms import VisitDates

VisitName = Annotated[str, Path(description="The visit's name.", examples=["baseline"])]

_NO_SUCH_VISIT = "this patient has no visit of that name; list their visits for the names"

routes = router("Visits")


class Visits(TypedDict):
    visits: list[Visit]


@routes.get("/patients/{id}/visits", response_model=Visits, openapi_extra=access("read"))
async def list_visits(call: Call, id: PatientId) -> Response:
    """Each visit's speed and other outcomes, and their change from the earliest, which comes first."""
    return answer(Visits(visits=await _visits(call)))


@routes.put("/patients/{id}/visits/{name}", response_model=Visit, openapi_extra=access("clinician"))
async def put_visit(call: Call, id: PatientId, name: VisitName, dates: VisitDates) -> Response:
    """Set a visit's dates. They may lie in the future."""
    visits = call.service.store.visits
    before = await visits.of(call.patient.key)
    visit = dates.named(name, before)
    await visits.put(id, visit)
    after = with_visit(before, visit)
    call.audit_detail, call.audit_changes = " ".join(visit), visit_changes(before, after)
    for each in await _visits(call):
        if each["name"] == name:
            return answer({**each, "warnings": baseline_warnings(before, after) + each["warnings"]})
    raise Problem(404, _NO_SUCH_VISIT, "name")


@routes.delete("/patients/{id}/visits/{name}", status_code=204, openapi_extra=access("clinician"))
async def delete_visit(call: Call, id: PatientId, name: VisitName) -> None:
    """Remove a visit. Its days stay."""
    visits = call.service.store.visits
    if not (visit := next((each for each in await visits.of(call.patient.key) if each.name == name), None)):
        raise Problem(404, _NO_SUCH_VISIT, "name")
    await visits.delete(call.patient.key, name)
    call.audit_detail = " ".join(visit)


async def _visits(call: Call) -> list[Visit]:
    return await visits_of(call.service.store, call.service.refresher, call.patient)
