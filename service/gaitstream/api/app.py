"""The HTTP application."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from starlette.exceptions import HTTPException
from starlette.routing import Match, Route

from gaitstream.api.call import AppState
from gaitstream.api.dashboard import dashboard_routes
from gaitstream.api.decoders import Decoders
from gaitstream.api.description import complete
from gaitstream.api.limits import RateLimit
from gaitstream.api.problems import as_problem
from gaitstream.api.routes import (
    alerts,
    batches,
    calibration,
    exclusions,
    exports,
    operation,
    patients,
    results,
    timed_walks,
    tokens,
    visits,
)
from gaitstream.runtime.assembly import Service

# Routes are tried in order, so batches come first.
_ROUTE_MODULES = (
    *(batches, results, patients, alerts, calibration, timed_walks),
    *(visits, exclusions, exports, tokens, operation),
)


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The OpenAPI description, made when it is first asked for, which spares every start."""
        if self.openapi_schema is None:
            complete(super().openapi())
        return super().openapi()


def create_app(service: Service, decoders: Decoders, demo_token: str | None = None) -> FastAPI:
    app = _App(
        title="gaitstream",
        version=version("gaitstream"),
        summary="Daily-life walking speed. Research software, not a medical device.",
        docs_url=None,  # those pages load scripts from other hosts
        redoc_url=None,
        redirect_slashes=False,
        exception_handlers={HTTPException: _unrouted},
    )
    settings = service.settings
    app.state.shared = AppState(service, RateLimit(settings.rate_per_s, settings.rate_burst), decoders)
    app.router.routes[:0] = [route for module in _ROUTE_MODULES for route in module.routes.routes]
    app.router.routes += dashboard_routes(demo_token)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Content-Encoding", "If-None-Match"],
            expose_headers=["Retry-After"],
        )
    return app


async def _unrouted(request: Request, error: Exception) -> Response:
    response = as_problem(error).response()
    if response.status_code == 405:  # Starlette names only the methods of the first route that it tried
        routes = [route for route in request.app.routes if isinstance(route, Route)]
        near = [route for route in routes if route.matches(request.scope)[0] == Match.PARTIAL]
        response.headers["Allow"] = ", ".join(
            sorted({method for route in near for method in route.methods or ()})
        )
    return response
