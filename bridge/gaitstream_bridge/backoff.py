"""Pauses between attempts."""

import random
from collections.abc import Iterator

_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 30.0  # the most of a walk that is missed when a shoe comes back in range


def pauses_s() -> Iterator[float]:
    """Doubling, without end, and uneven so that those who failed together do not return together."""
    pause_s = _FIRST_PAUSE_S
    while True:
        yield pause_s * random.uniform(0.75, 1)
        pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
