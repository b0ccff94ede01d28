"""The limits on a caller's rate and request size. Those on a batch are in `samples/limits.py`."""

import math
import time
from collections import Counter
from collections.abc import Hashable

from gaitstream.api.problems import try_later

MAX_SMALL_BODY_BYTES = 64 * 1024  # any body but a batch
MAX_HEADER_BYTES = 64 * 1024
MAX_HEADER_WAIT_S = 75
MAX_JSON_DEPTH = 32
MAX_BODY_WAIT_S = 300  # 16 MiB at 450 kbit/s
_MOST_HELD_BYTES = 160 * 2**20
_MOST_HELD_BYTES_EACH = 64 * 2**20
_FORGET_EVERY_S = 60


class RateLimit:
    """A token bucket for each caller, kept as the time at which it will be full again."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s = per_s
        self._burst_s = burst / per_s
        self._full_at: dict[Hashable, float] = {}
        self._forget_at = 0.0

    def take(self, caller: Hashable) -> None:
        now = time.monotonic()
        if now > self._forget_at:
            self._full_at = {each: at for each, at in self._full_at.items() if at > now}
            self._forget_at = now + _FORGET_EVERY_S
        ahead_s = max(0.0, self._full_at.get(caller, 0.0) - now) + 1 / self._per_s
        if ahead_s > self._burst_s:
            cause = f"this token is past its limit of {self._per_s:g} requests a second"
            raise try_later(429, cause, math.ceil(ahead_s - self._burst_s))
        self._full_at[caller] = now + ahead_s


class BodyBudget:
    """Bounds the bytes of all the bodies that are being read or stored."""

    def __init__(self) -> None:
        self._held: Counter[Hashable] = Counter()
        self._total = 0

    def take(self, caller: Hashable, size_bytes: int) -> None:
        if self._held[caller] + size_bytes > _MOST_HELD_BYTES_EACH:
            raise try_later(429, "too much of this patient's data is on its way at once")
        if self._total + size_bytes > _MOST_HELD_BYTES:
            raise try_later(503, "the service is busy")
        self._held[caller] += size_bytes
        self._total += size_bytes

    def give_back(self, caller: Hashable, size_bytes: int) -> None:
        self._total -= size_bytes
        self._held[caller] -= size_bytes
        if not self._held[caller]:
            del self._held[caller]
