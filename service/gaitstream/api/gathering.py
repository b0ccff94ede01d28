"""Lets batches that come close together be handled in one go, while the processor's caches are warm."""

import asyncio
import time

_GATHER_S = 0.03
_ALONE_FOR_S = 1.0


class Gathering:
    """Holds batches for a moment. A lone collector gains nothing by that, and is soon not kept waiting."""

    def __init__(self) -> None:
        self._waiting: list[asyncio.Future[None]] = []
        self._arrived = self._alone_until = 0.0

    async def wait(self) -> None:
        now, loop = time.monotonic(), asyncio.get_running_loop()
        previous, self._arrived = self._arrived, now
        if not self._waiting:
            if now - previous > _GATHER_S or now < self._alone_until:
                return
            loop.call_later(_GATHER_S, self._release)
        self._waiting.append(turn := loop.create_future())
        await turn

    def _release(self) -> None:
        waiting, self._waiting = self._waiting, []
        if len(waiting) == 1:
            self._alone_until = time.monotonic() + _ALONE_FOR_S
        for turn in waiting:
            if not turn.done():
                turn.set_result(None)
