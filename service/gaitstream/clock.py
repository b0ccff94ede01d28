"""Units of time, and a clock that can be passed in."""

import time
from collections.abc import Callable

Clock = Callable[[], int]

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def hour_of(t_ms: int) -> int:
    """The start of the hour that holds this moment."""
    return t_ms // HOUR_MS * HOUR_MS
