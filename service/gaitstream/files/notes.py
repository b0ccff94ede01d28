"""What the user must be told of a recording: what was assumed, and what was left out."""

from collections import Counter
from dataclasses import dataclass, field
from typing import SupportsInt

from gaitstream.samples.errors import BadInput

_MOST_FAULTS = 3  # in one error


@dataclass(slots=True)
class Notes:
    faults: list[BadInput] = field(default_factory=list)
    _rejected: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)
    _said: dict[str, None] = field(default_factory=dict)
    _left_out: dict[str, dict[str, None]] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def say(self, sentence: str) -> None:
        self._said[sentence] = None

    def leave_out(self, reason: str, *names: object) -> None:
        """Note what was left out. Names with one reason share a note, so hourly files do not repeat it."""
        if names:
            self._left_out.setdefault(reason, {}).update(dict.fromkeys(map(str, names)))

    def reject(self, fault: BadInput, part: str = "") -> None:
        """Note a fault for which a file was left out, or only a `part` of it, such as "the rest of"."""
        self.faults.append(fault)
        self._rejected.setdefault((part, fault.message), {})[fault.field] = None

    def refusal(self) -> BadInput | None:
        """The error for when nothing is usable: the first few different faults, if there are any."""
        if not self.faults:
            return None
        by_message: dict[str, BadInput] = {}
        for fault in self.faults:
            by_message.setdefault(fault.message, fault)
        first, *others = by_message.values()
        return BadInput(first.field, " ".join([first.message, *map(str, others[: _MOST_FAULTS - 1])]))

    def count(self, what: str, number: SupportsInt) -> None:
        if number:
            self._counts[what] += int(number)

    def restart_counts(self) -> None:
        self._counts.clear()

    def sentences(self) -> list[str]:
        return [
            *(
                f"Left out {f'{part} ' if part else ''}{'; '.join(places)}: {message}"
                for (part, message), places in self._rejected.items()
            ),
            *self._said,
            *(f"{what}: {number:,}." for what, number in self._counts.items()),
            *(f"Left out, {reason}: {', '.join(names)}." for reason, names in self._left_out.items()),
        ]
