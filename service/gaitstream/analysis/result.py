"""What the analysis of one recording finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

Row = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Analysis:
    """Days, walks and windows in the API's shapes. With no `zone`, dates are None and times are elapsed."""

    zone: str | None
    days: Sequence[Row] = ()
    walks: Sequence[Row] = ()
    windows: Sequence[Row] = ()
    notes: Sequence[str] = ()
    tables: Sequence[bytes] = ()  # days.csv and walks.csv, as the service exports them
    zero_ms: float | None = None  # from which a recording with no dates counts

    def undated(self, zero_ms: float) -> Self:
        walks, windows = (
            [{**row, "start_ms": round(row["start_ms"] - zero_ms)} for row in rows]
            for rows in (self.walks, self.windows)
        )
        days = [{**day, "date": None} for day in self.days]
        return replace(self, zone=None, days=days, walks=walks, windows=windows, zero_ms=zero_ms)
