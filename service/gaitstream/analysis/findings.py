"""What the pipeline finds in one recording, in the shapes of the API and its exports."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gaitstream.reports.documents import Timeline

Row = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Findings:
    """A recording's results, at the times that the pipeline gave them.

    A recording with no dates has a `zero_ms`, from which its own time counts. The `own_` methods undo it.
    """

    person_id: str
    zone: str
    zero_ms: float | None = None
    days: Sequence[Row] = ()
    walks: Sequence[Row] = ()
    windows: Sequence[Any] = ()  # Arrow record batches, since a week's windows are large as dicts
    timelines: Sequence[Timeline] = ()  # one for each of `days`, if a picture may be drawn
    notes: Sequence[str] = ()
    exports: Mapping[str, bytes] = field(default_factory=dict)  # the service's CSV files, by name

    @property
    def is_dated(self) -> bool:
        return self.zero_ms is None

    def own_ms(self, t_ms: int) -> int:
        return round(t_ms - (self.zero_ms or 0))

    def own_days(self) -> list[Row]:
        return [day if self.is_dated else {**day, "date": None} for day in self.days]

    def own_walks(self) -> list[Row]:
        return [{**walk, "start_ms": self.own_ms(walk["start_ms"])} for walk in self.walks]

    def own_rows(self, export: str) -> list[list[str]]:
        """The cells of a CSV export, from its header on."""
        names, *rows = csv.reader(io.StringIO(self.exports[export].decode("utf-8-sig"), newline=""))
        for row in () if self.is_dated else rows:
            for column, name in enumerate(names):
                if name in ("date", "start", "timezone"):
                    row[column] = ""
                elif name == "start_ms":
                    row[column] = str(self.own_ms(int(row[column])))
        return [names, *rows]
