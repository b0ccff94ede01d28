"""Completes the OpenAPI description with what the guard does for every route."""

from typing import Any

from pydantic import TypeAdapter

from gaitstream.api.guard import NEEDS
from gaitstream.api.problems import MEDIA_TYPE, ProblemDocument

_ERRORS = {
    "401": "No token, or one that is unknown, revoked or expired.",
    "403": "The token may not do this. The answer is the same whether or not the patient exists.",
    "422": "Bad input. Nothing was stored.",
    "429": "Too many requests. Wait for `Retry-After`.",
}
_PATH_ERRORS = {"404": "There is no such thing."}
_BODY_ERRORS = {
    "400": "The body was cut off.",
    "408": "The body came too slowly.",
    "413": "The body is past a limit.",
    "415": "An encoding other than gzip.",
}
_OWN_ERRORS = {
    ("post", "/tokens"): {"404": "There is no such patient.", "409": "The patient has withdrawn."},
    ("put", "/patients/{id}"): {"412": "With `If-None-Match: *`, the patient exists."},
}
_UNAVAILABLE = {"503": "The store is full, locked, busy or away. Wait for `Retry-After`."}


def complete(description: dict[str, Any]) -> None:
    components = description["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = TypeAdapter(ProblemDocument).json_schema()
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    _plain_pairs(components["schemas"])
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            level, errors = operation["x-access"], dict(_UNAVAILABLE)
            del operation["x-raw"], operation["x-routine"]
            operation["description"] += f"\n\nNeeds {NEEDS[level]}."
            if level != "public":
                operation["security"] = [{"token": []}]
                errors |= _ERRORS
            errors |= _PATH_ERRORS if "{" in path else {}
            errors |= _BODY_ERRORS if "requestBody" in operation else {}
            errors |= _OWN_ERRORS.get((method, path), {})
            for status, meaning in sorted(errors.items()):
                operation["responses"][status] = {"description": meaning, "content": content}


def _plain_pairs(schema: Any) -> None:
    """Describe each interval as an array of two numbers, since older JSON Schema tools misread a tuple."""
    if isinstance(schema, dict):
        if (items := schema.get("prefixItems")) and all(each == items[0] for each in items):
            schema["items"] = schema.pop("prefixItems")[0]
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        _plain_pairs(part)
