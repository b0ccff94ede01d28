"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import msgspec
from fastapi import Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from typing_extensions import TypedDict

from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.store.engines.database import Conflict, Unavailable

MEDIA_TYPE = "application/problem+json"
_RETRY_AFTER_S = 2

_log = logging.getLogger(__name__)


class ProblemDocument(TypedDict):
    """`detail` gives the field, the cause and the fix."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None


class Problem(HTTPException):
    def __init__(
        self, status: int, message: str, field: str | None = None, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(status, f"{field}: {message}" if field else message, headers)
        self.field = field

    def response(self) -> Response:
        title, status = HTTPStatus(self.status_code).phrase, self.status_code
        document = ProblemDocument(
            type="about:blank", title=title, status=status, detail=_encodable(self.detail), field=self.field
        )
        return Response(msgspec.json.encode(document), status, self.headers, MEDIA_TYPE)


def try_later(status: int, cause: str, after_s: int = _RETRY_AFTER_S) -> Problem:
    return Problem(status, f"{cause}; send it again in {after_s} s", headers={"Retry-After": str(after_s)})


def as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case BadInput():
            return Problem(413 if isinstance(error, TooLarge) else 422, error.message, error.field)
        case RequestValidationError():
            return _invalid(error.errors()[0])
        case HTTPException():
            return Problem(
                error.status_code, f"{error.detail}; /openapi.json lists the routes", None, error.headers
            )
        case Unavailable():
            _log.warning("request put off", extra={"cause": str(error)})
            return try_later(503, "the service's store is full, locked, busy or away; its log says which")
        case Conflict():
            return Problem(404, "the patient has just been erased", "id")
        case ClientDisconnect():
            return Problem(400, "the connection closed before the body ended; send it again", "body")
    _log.error("request failed", exc_info=error)
    return Problem(500, "the service failed; its log has the cause")


def _invalid(fault: Mapping[str, Any]) -> Problem:
    field = ".".join(str(part)[:64] for part in fault["loc"][1:]) or str(fault["loc"][0])
    message = {
        "missing": "this is required; add it",
        "extra_forbidden": "there is no such field; check its spelling against /openapi.json",
    }.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    return Problem(422, message, _encodable(field))


def _encodable(text: str) -> str:
    """Replace what UTF-8 cannot encode, since JSON may spell half a surrogate pair."""
    return text.encode(errors="replace").decode()
