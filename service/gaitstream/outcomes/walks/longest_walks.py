"""The rule for a day's speed: only its longest walks count."""

from collections.abc import Sequence
from typing import TypeVar

from gaitstream.outcomes.rules import Rules

T = TypeVar("T")


def longest_walks(
    walks: Sequence[T], durations_s: Sequence[float], rules: Rules
) -> tuple[int | None, list[T]]:
    """The highest threshold, in whole minutes, that any walk reaches, and the walks that reach it."""
    minutes = min(rules.longest_threshold_min, int(max(durations_s, default=0) // 60))
    if minutes < rules.shortest_threshold_min:
        return None, []
    return minutes, [
        walk for walk, duration_s in zip(walks, durations_s, strict=True) if duration_s >= 60 * minutes
    ]
