"""Lets batches that come close together be handled in one go, while the processor's caches are warm."""

import asyncio
import time
from collections.abc import Callable

_GATHER_S = 0.06
_ALONE_FOR_S = 1.0


class Gathering:
    """Holds batches for a moment. A lone collector gains nothing by that, and is soon not kept waiting."""

    def __init__(self) -> None:
        self._waiting: list[Callable[[], None]] = []
        self._arrived = self._alone_until = 0.0

    def holds(self, resume: Callable[[], None], answered_s: float) -> bool:
        """Whether a batch that arrives now is to wait. If so, `resume` is called when its turn comes.

        One that follows straight on its collector's last answer is part of a backlog, and never waits.
        """
        if (now := time.monotonic()) - answered_s < _GATHER_S:
            return False
        previous, self._arrived = self._arrived, now
        if not self._waiting:
            if now - previous > _GATHER_S or now < self._alone_until:
                return False
            asyncio.get_running_loop().call_later(_GATHER_S, self._release)
        self._waiting.append(resume)
        return True

    def _release(self) -> None:
        waiting, self._waiting = self._waiting, []
        if len(waiting) == 1:
            self._alone_until = time.monotonic() + _ALONE_FOR_S
        for resume in waiting:
            asyncio.get_running_loop().call_soon(resume)
