"""Takes batches straight to their routes, past the framework's layers, none of which they use."""

from collections.abc import Sequence

from fastapi import Request
from fastapi.routing import APIRoute
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from gaitstream.api.gathering import Gathering


class Shortcut:
    """Middleware that calls the raw routes directly. Their guard answers every error itself."""

    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._gathering = Gathering()
        self._routes = [
            (route.methods or (), route.path_regex, route.get_route_handler())
            for route in routes
            if isinstance(route, APIRoute) and (route.openapi_extra or {}).get("x-raw")
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        for methods, path, handle in self._routes:
            if scope.get("method") in methods and (found := path.match(scope["path"])):
                scope["path_params"] = found.groupdict()
                await self._gathering.wait()
                response = await handle(Request(scope, receive))
                return await response(scope, receive, send)
        return await self._app(scope, receive, send)
