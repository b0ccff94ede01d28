"""Adds to uvicorn's parser the limits on headers, which come before any token, and gathers batches."""

import asyncio
import re
import time
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from gaitstream.api.gathering import Gathering
from gaitstream.api.limits import MAX_HEADER_BYTES, MAX_HEADER_WAIT_S
from gaitstream.api.problems import MEDIA_TYPE, Problem

_opens_a_batch = re.compile(rb"POST /patients/[^/ ]{1,200}/(?:batches|sensor-logger)[ ?]").match
_MOST_HELD_BYTES = 128 * 1024  # a larger batch warms the caches by itself


class Connection(HttpToolsProtocol):
    def __init__(self, gathering: Gathering, **options: Any) -> None:
        super().__init__(**options)
        self._gathering = gathering
        self._held = b""
        self._answered_s = 0.0
        self._header_bytes: int | None = None  # None outside a request's headers
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(MAX_HEADER_WAIT_S, transport.close)

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def on_message_begin(self) -> None:
        self._header_bytes = 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._header_bytes = None
        self._stop_timer()
        super().on_headers_complete()

    def on_response_complete(self) -> None:
        self._answered_s = time.monotonic()
        super().on_response_complete()

    def data_received(self, data: bytes) -> None:
        is_held = self._held or (
            _opens_a_batch(data) and self._gathering.holds(self._parse_held, self._answered_s)
        )
        self._held += data
        if not is_held or len(self._held) > _MOST_HELD_BYTES:
            self._parse_held()

    def shutdown(self) -> None:
        self._parse_held()  # so that it counts as under way, and is finished
        super().shutdown()

    def _parse_held(self) -> None:
        data, self._held = self._held, b""
        if not data or self.transport.is_closing():
            return
        super().data_received(data)
        if self._header_bytes is None or self.transport.is_closing():
            return
        self._header_bytes += len(data)
        self._timer = self._timer or self.loop.call_later(MAX_HEADER_WAIT_S, self.transport.close)
        if self._header_bytes > MAX_HEADER_BYTES:
            body = (
                Problem(431, f"they may take {MAX_HEADER_BYTES >> 10} KiB; send fewer", "headers")
                .response()
                .body
            )
            head = f"HTTP/1.1 431 Request Header Fields Too Large\r\nContent-Type: {MEDIA_TYPE}\r\n"
            self.transport.write(
                f"{head}Content-Length: {len(body)}\r\nConnection: close\r\n\r\n".encode() + body
            )
            self.transport.close()

    def _stop_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
