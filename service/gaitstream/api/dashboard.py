"""The dashboard's static files."""

import json
from pathlib import Path

from fastapi import Request, Response
from starlette.routing import BaseRoute, Route

from gaitstream.api.call import answer
from gaitstream.api.problems import Problem
from gaitstream_models.devices import TRAITS

_FOLDER = Path(__file__).parent.parent / "web"
_DEVICES = f"export default {json.dumps({device: each._asdict() for device, each in TRAITS.items()})};"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
    ".txt": "text/plain",
}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def dashboard_routes(demo_token: str | None) -> list[BaseRoute]:
    """The routes of the dashboard's files. Only the demo gives a token, with which the page signs in."""
    files = {
        path.relative_to(_FOLDER).as_posix(): path
        for path in _FOLDER.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    async def static(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name == "demo.json":
            return answer({"token": demo_token})
        if name == "devices.js":
            return Response(_DEVICES, headers=_HEADERS, media_type=_MEDIA_TYPES[".js"])
        # The page's links are relative, so it works at the root alone.
        if name not in files or request.path_params.get("name") == "index.html":
            return Problem(404, "the dashboard has no such file; it starts at /").response()
        return Response(
            files[name].read_bytes(), headers=_HEADERS, media_type=_MEDIA_TYPES[files[name].suffix]
        )

    return [Route("/", static), Route("/dashboard/{name:path}", static)]
