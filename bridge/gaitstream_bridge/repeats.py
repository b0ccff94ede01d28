"""Noticing notifications that arrive twice, as they can after a reconnect."""

from collections import deque

_REMEMBERED_PACKETS = 256  # a few seconds, and less than any clock takes to wrap
_PAIRS_TO_BELIEVE = 3  # a still sensor repeats itself now and then, but not in pair after pair


class Repeats:
    def __init__(self) -> None:
        self._recent: deque[bytes] = deque(maxlen=_REMEMBERED_PACKETS)
        self._copies = 0
        self._pairs = 0

    def is_repeat(self, packet: bytes, has_clock: bool) -> bool:
        """With a clock in it, an equal packet is the same packet. Without, only a pattern of pairs tells."""
        if has_clock and packet in self._recent:
            return True
        if self._recent and packet == self._recent[-1]:
            self._copies += 1
        else:
            self._pairs = 0 if self._copies % 2 else self._pairs + 1
            self._copies = 1
        self._recent.append(packet)
        return self._pairs >= _PAIRS_TO_BELIEVE and self._copies % 2 == 0
