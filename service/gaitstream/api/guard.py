"""Checks a request's token and audits it. Every route declares its access, checked before the body."""

import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from gaitstream.api.call import AppState, Call
from gaitstream.api.problems import Problem, as_problem
from gaitstream.process import metrics
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.tables.tokens import Grant, Scope
from gaitstream.validation.fields import is_patient_id

Access = Literal["public", "ingest", "mark", "read", "read_all", "clinician", "admin"]
Handler = Callable[[Call], Awaitable[Response]]

NEEDS: dict[Access, str] = {
    "public": "no token",
    "ingest": "the patient's ingest token or the admin token",
    "mark": "the patient's ingest token, a clinician token that covers them, or the admin token",
    "read": "a read or clinician token that covers the patient, or the admin token",
    "read_all": "a read or clinician token for all patients of all sites, or the admin token",
    "clinician": "a clinician token that covers the patient, or the admin token",
    "admin": "the admin token",
}
_LEVELS: dict[Scope, set[Access]] = {
    "admin": set(NEEDS),
    "ingest": {"ingest", "mark"},
    "read": {"read", "read_all"},
    "clinician": {"read", "read_all", "mark", "clinician"},
}
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def access(level: Access, *, raw: bool = False, routine: bool = False, **description: Any) -> dict[str, Any]:
    """Declare who may call a route, as its `openapi_extra`.

    A `raw` route carries samples: it reads its own body, and is spared FastAPI's parsing. Of raw and
    `routine` requests, the audit log holds only those that were forbidden.
    """
    return {"x-access": level, "x-raw": raw, "x-routine": raw or routine, **description}


def router(tag: str) -> APIRouter:
    return APIRouter(route_class=GuardedRoute, tags=[tag])


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        declared = self.openapi_extra or {}
        level: Access = declared["x-access"]
        raw, routine = declared["x-raw"], declared["x-routine"]
        handle: Handler = self._with_path_only if raw else super().get_route_handler()
        name = f"{min(self.methods or ())} {self.path}"

        async def guarded(request: Request) -> Response:
            began, call = time.perf_counter(), Call(request.scope, request.receive)
            shared: AppState = request.scope["app"].state.shared
            call.shared = shared
            try:
                if level != "public":
                    await _admit(call, level, self.path.startswith("/patients/"))
                if self.body_field and (self.body_field.field_info.is_required() or await call.body()):
                    await _read_as_json(call)
                response = await handle(call)
            except Exception as error:
                response = as_problem(error).response()
            finally:
                call.release_body_budget()
            metrics.REQUESTS.labels(name, response.status_code).inc()
            if raw:
                metrics.BATCH_SECONDS.observe(time.perf_counter() - began)
            if response.status_code == 403 or not (routine or response.status_code == 429):
                await _audit(call, name, response.status_code)
            return response

        return guarded

    async def _with_path_only(self, call: Call) -> Response:
        response: Response = await self.endpoint(call, **call.path_params)
        return response


async def _admit(call: Call, level: Access, about_a_patient: bool) -> None:
    store = call.service.store
    # With or without "Bearer", since users of Sensor Logger type the header themselves.
    words = call.headers.get("authorization", "").split()
    if len(words) == 2 and words[0].lower() == "bearer":
        del words[0]
    if len(words) != 1:
        raise Problem(401, "a token is needed; send Authorization: Bearer TOKEN", "Authorization", _CHALLENGE)
    if not (grant := await store.tokens.find(words[0])):
        raise Problem(401, "the token is unknown or revoked; ask for a new one", "Authorization", _CHALLENGE)
    if grant.expires_ms is not None and store.clock() >= grant.expires_ms:
        raise Problem(401, "the token has expired; ask for a new one", "Authorization", _CHALLENGE)
    call.grant = grant
    id: str | None = call.path_params["id"] if about_a_patient else None
    allowed = _allows(grant, level, id)
    if allowed and id is not None and is_patient_id(id):
        call.subject = await store.patients.get(id)
    if id is not None and grant.site is not None and not (call.subject and grant.covers(call.subject)):
        allowed, call.subject = False, None
    call.caller = grant.id, call.subject and call.subject.key
    call.shared.rate.take(call.caller)
    if not allowed:  # in the same words whether or not the patient exists
        raise Problem(403, f"this token may not do that; use {NEEDS[level]}", "Authorization")


def _allows(grant: Grant, level: Access, patient_id: str | None) -> bool:
    if level == "read_all" and (grant.patient_id, grant.site) != (None, None):
        return False
    return level in _LEVELS[grant.scope] and (patient_id is None or grant.patient_id in (None, patient_id))


async def _read_as_json(call: Call) -> None:
    """Read the body as JSON whatever its type: `curl -d` calls it a form. With no cookies, that is safe."""
    await call.json()
    headers = [(name, value) for name, value in call.scope["headers"] if name != b"content-type"]
    call.scope["headers"] = [*headers, (b"content-type", b"application/json")]
    del call._headers


async def _audit(call: Call, action: str, status: int) -> None:
    if not hasattr(call, "grant"):  # anyone could fill the disk with these; the metrics count them
        return
    audit = call.service.store.audit
    patient = call.subject.key if call.subject else None
    if action.endswith("/status"):
        audit.note_poll(call.grant.id, action, patient, status)
    else:
        audit.note(
            call.grant.id, f"{action} {call.audit_detail}".strip(), patient, status, call.audit_changes
        )
    if call.method != "GET" and status < 300:
        with suppress(Unavailable):
            await audit.flush()
