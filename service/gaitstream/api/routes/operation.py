"""The routes for health, metrics and the audit log."""

import asyncio
import time

import prometheus_client
from fastapi import Response
from typing_extensions import TypedDict

from gaitstream.api.call import PRIVATE, Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.parameters import Cursor
from gaitstream.store.tables.audit import AuditEntry

_AUDIT_PAGE = 1000
_PROBE_HOLDS_S = 1.0  # a probe writes to disk, and anyone may ask for one

routes = router("Operation")


class Health(TypedDict):
    status: str


class AuditPage(TypedDict):
    entries: list[AuditEntry]
    next: str | None


@routes.get("/healthz", response_model=Health, openapi_extra=access("public"))
async def get_health(call: Call) -> Response:
    """200 while the service can take batches."""
    state = call.app.state
    probe, began = getattr(state, "probe", (None, 0.0))
    if not probe or (probe.done() and time.monotonic() - began > _PROBE_HOLDS_S):
        probe, _ = state.probe = asyncio.create_task(call.service.intake.probe()), time.monotonic()
    await asyncio.shield(probe)
    return answer(Health(status="ok"))


@routes.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
    openapi_extra=access("read_all", routine=True),
)
async def get_metrics() -> Response:
    """This process's Prometheus metrics. They name no patient."""
    return Response(
        prometheus_client.generate_latest(), headers=PRIVATE, media_type="text/plain; version=0.0.4"
    )


@routes.get("/audit", response_model=AuditPage, openapi_extra=access("admin"))
async def list_audit_entries(call: Call, cursor: Cursor = None) -> Response:
    """Reads, admin actions and refusals, newest first. `actor` is a token's id, and `label` its label."""
    audit = call.service.store.audit
    await audit.flush()
    entries = await audit.before(int(cursor or 2**62), _AUDIT_PAGE)
    following = str(entries[-1]["id"]) if len(entries) == _AUDIT_PAGE else None
    return answer(AuditPage(entries=entries, next=following))
