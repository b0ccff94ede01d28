"""The routes that make, list and revoke tokens."""

import io
from typing import Annotated

import segno
from fastapi import Path, Response
from pydantic import Field
from typing_extensions import TypedDict

from gaitstream.api.call import PRIVATE, Call, answer
from gaitstream.api.guard import access, router
from gaitstream.api.problems import Problem
from gaitstream.samples.errors import BadInput
from gaitstream.store.tables.tokens import Scope
from gaitstream.validation.effects import site_warnings
from gaitstream.validation.fields import Body, is_patient_id
from gaitstream.validation.forms import TokenRequest

routes = router("Tokens")


class NewToken(TypedDict):
    id: str
    token: str
    warnings: list[str]


class TokenRecord(TypedDict):
    id: str
    scope: Scope
    patient_id: str | None
    created_ms: int
    label: str | None
    site: str | None
    expires_ms: int | None
    email: str | None


class TokenList(TypedDict):
    tokens: list[TokenRecord]


class QrRequest(Body):
    text: Annotated[str, Field(min_length=1, max_length=1000)]


@routes.post("/tokens", status_code=201, response_model=NewToken, openapi_extra=access("admin"))
async def create_token(call: Call, request: TokenRequest) -> Response:
    """Make a token. It is shown this once; only its hash is kept."""
    store = call.service.store
    if request.patient_id is not None:
        call.subject = (
            await store.patients.get(request.patient_id) if is_patient_id(request.patient_id) else None
        )
        if not call.subject:
            raise Problem(404, "there is no such patient; create it with PUT /patients/{id}", "patient_id")
        if call.subject.withdrawn_ms is not None:
            raise Problem(409, "this patient has withdrawn; reinstate them first", "patient_id")
    id, token = await store.tokens.create(request.scope, *request.store_arguments(call.subject))
    call.audit_detail = f"{request.scope} {id}"
    return answer(NewToken(id=id, token=token, warnings=await site_warnings(store, request.site)), 201)


@routes.get("/tokens", response_model=TokenList, openapi_extra=access("admin"))
async def list_tokens(call: Call) -> Response:
    """Every token but the admin's, without the tokens themselves."""
    return answer({"tokens": [grant._asdict() for grant in await call.service.store.tokens.all()]})


@routes.delete("/tokens/{id}", status_code=204, openapi_extra=access("admin"))
async def revoke_token(call: Call, id: Annotated[str, Path(description="The token's id.")]) -> None:
    """Revoke a token, at once and on every node."""
    if not (id.isalnum() and await call.service.store.tokens.revoke(id)):
        raise Problem(404, "there is no such token; GET /tokens lists their ids", "id")
    call.audit_detail = id


@routes.get("/me", response_model=TokenRecord, openapi_extra=access("read"))
async def describe_own_token(call: Call) -> Response:
    """What the token of this request may do."""
    return answer(call.grant._asdict())


@routes.post(
    "/qr-code",
    response_class=Response,
    responses={200: {"content": {"image/svg+xml": {}}}},
    openapi_extra=access("admin"),
)
async def draw_qr_code(request: QrRequest) -> Response:
    """Text as a QR code, for handing a collector its address and token."""
    try:
        code = segno.make_qr(request.text, encoding="utf-8")
    except segno.DataOverflowError:
        raise BadInput("text", "it is too long for a QR code; shorten it") from None
    picture = io.BytesIO()
    code.save(picture, kind="svg", scale=5, light="white")
    return Response(picture.getvalue(), headers=PRIVATE, media_type="image/svg+xml")
