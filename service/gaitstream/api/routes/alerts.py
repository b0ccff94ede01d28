"""The routes that list and acknowledge alerts."""

from typing import Annotated

from fastapi import Path, Response

from gaitstream.api.call import Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import PatientId
from gaitstream.api.problems import Problem
from gaitstream.notify.events import ACKNOWLEDGED, Alert, alert_event, describe_alert
from gaitstream.reports.cohort import open_alerts
from gaitstream.reports.documents import Alerts, OpenAlerts
from gaitstream.store.tables.alerts import AlertNote
from gaitstream.validation.fields import Body, Note

AlertId = Annotated[str, Path(description="The alert's id.")]

routes = router("Alerts")


class Seen(Body):
    note: Note | None = None


@routes.get("/alerts", response_model=OpenAlerts, openapi_extra=access("read"))
async def list_open_alerts(call: Call) -> Response:
    """The open alerts of every patient that the token covers, newest first."""
    return answer(
        await open_alerts(call.service.store, call.service.refresher, await call.visible_patients())
    )


@routes.get("/patients/{id}/alerts", response_model=Alerts, openapi_extra=access("read"))
async def list_alerts(call: Call, id: PatientId) -> Response:
    """Every alert that the patient has had, newest first."""
    return answer(await (await call.report()).alert_list())


@routes.post(
    "/patients/{id}/alerts/{alert}/acknowledge", response_model=Alert, openapi_extra=access("clinician")
)
async def acknowledge_alert(call: Call, id: PatientId, alert: AlertId, seen: Seen | None = None) -> Response:
    """Mark an alert as seen. It stays open. Done again with another note, it adds that to `notes`."""
    store, key = call.service.store, call.patient.key
    stored = next((each for each in await store.alerts.of(key) if each.id == alert), None)
    if not stored:
        raise Problem(404, "this patient has no alert with that id; list their alerts for the ids", "alert")
    now_ms, by = store.clock(), call.grant.name
    note = seen.note if seen and seen.note else stored.note
    added = [AlertNote(now_ms, by, note)] if note and note != stored.note else []
    stored = stored._replace(
        acknowledged_ms=now_ms, acknowledged_by=by, note=note, notes=(*stored.notes, *added)
    )
    await store.alerts.acknowledge(key, stored, added, alert_event(ACKNOWLEDGED, id, stored))
    call.audit_detail = alert
    return answer(describe_alert(id, stored))
