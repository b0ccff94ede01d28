"""What the user must be told of a recording: what was assumed, and what was left out."""

from collections import Counter
from dataclasses import dataclass, field
from typing import SupportsInt


@dataclass(slots=True)
class Notes:
    _said: dict[str, None] = field(default_factory=dict)
    _left_out: dict[str, dict[str, None]] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def say(self, sentence: str) -> None:
        self._said[sentence] = None

    def leave_out(self, reason: str, *names: object) -> None:
        """Note what was left out. Names with one reason share a note, so hourly files do not repeat it."""
        if names:
            self._left_out.setdefault(reason, {}).update(dict.fromkeys(map(str, names)))

    def count(self, what: str, number: SupportsInt) -> None:
        if number:
            self._counts[what] += int(number)

    def restart_counts(self) -> None:
        self._counts.clear()

    def sentences(self) -> list[str]:
        return [
            *self._said,
            *(f"{what}: {number:,}." for what, number in self._counts.items()),
            *(f"Left out, {reason}: {', '.join(names)}." for reason, names in self._left_out.items()),
        ]
