"""Serves the application until a signal comes, and then lets the requests in flight finish."""

import logging
import signal
import socket
import ssl
from collections.abc import Callable
from functools import partial
from typing import cast

import uvicorn

from gaitstream.api.app import create_app
from gaitstream.api.connection import Connection
from gaitstream.api.decoders import open_decoders
from gaitstream.api.gathering import Gathering
from gaitstream.process.tuning import tune_process
from gaitstream.runtime.assembly import open_service
from gaitstream.settings import CannotStart, Settings

_KEEP_ALIVE_S = 75  # collectors send every few seconds, and a TLS handshake costs more than a batch
_FINISH_REQUESTS_S = 10

_log = logging.getLogger(__name__)


async def serve(
    settings: Settings, demo_token: str | None = None, on_listening: Callable[[str], None] | None = None
) -> None:
    async with open_service(settings) as service, open_decoders() as decoders:
        config = uvicorn.Config(
            create_app(service, decoders, demo_token),
            log_config=None,
            access_log=False,  # a URL holds a patient's id; the audit log and the metrics do this job
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            http=cast(type[Connection], partial(Connection, Gathering())),
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_S,
            timeout_graceful_shutdown=_FINISH_REQUESTS_S,
            ssl_certfile=settings.tls_cert,
            ssl_keyfile=settings.tls_key,
        )
        try:
            config.load()
        except (OSError, ssl.SSLError) as error:
            raise CannotStart(
                f"The TLS certificate or key cannot be loaded ({error}); give PEM files."
            ) from None
        server = uvicorn.Server(config)
        # Uvicorn raises the signal again when it is done, which must not cut the drain short.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        tune_process()
        with _listen(settings) as listener:
            host = f"[{settings.host}]" if ":" in settings.host else settings.host
            url = f"{'https' if settings.tls_cert else 'http'}://{host}:{listener.getsockname()[1]}"
            _log.info("listening", extra={"url": url})
            if on_listening:
                on_listening(url)
            await server.serve([listener])
    _log.info("stopped")


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=4096)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise CannotStart(
            f"Cannot listen on {settings.host}:{settings.port} ({cause}); give another --port or --host."
        ) from None
