"""The daily series in which falls are sought, as arrays, so that a long history costs little to go over."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.walks.conditions import MeasurementConditions
from gaitstream_models.arrays import Doubles

_MINUTES = 2  # the rows before those of speeds


@dataclass(frozen=True, slots=True)
class DayTable:
    """A column for each day with data, in order. A cell is NaN where the day has no such figure."""

    days: list[date] = field(default_factory=list)
    conditions: list[MeasurementConditions] = field(default_factory=list)  # in the order of first use
    cells: bytes = b""

    @property
    def minutes(self) -> Doubles:
        """Two rows, for the days with enough wear: all walking, and that in walks which are not brief."""
        return self._rows()[:_MINUTES]

    @property
    def speeds_mps(self) -> dict[MeasurementConditions, Doubles]:
        return dict(zip(self.conditions, self._rows()[_MINUTES:], strict=True))

    def extended(self, later: Mapping[date, AlertInputs]) -> "DayTable":
        used = (conditions for inputs in later.values() for conditions, _ in inputs.source_speeds)
        places = {each: row for row, each in enumerate(dict.fromkeys([*self.conditions, *used]), _MINUTES)}
        rows, old = np.full((_MINUTES + len(places), len(self.days) + len(later)), np.nan), self._rows()
        rows[: len(old), : len(self.days)] = old
        for column, inputs in enumerate(later.values(), len(self.days)):
            if inputs.walking_min is not None:
                rows[:_MINUTES, column] = inputs.walking_min, inputs.sustained_min
            for conditions, speed_mps in inputs.source_speeds:
                rows[places[conditions], column] = speed_mps
        return DayTable([*self.days, *later], list(places), rows.astype("<f8", copy=False).tobytes())

    def by_date(self, row: Doubles, columns: slice = slice(None)) -> dict[date, float]:
        """The values that a row has in these columns."""
        known = np.flatnonzero(~np.isnan(row[columns]))
        days = self.days[columns]
        return {
            days[at]: value for at, value in zip(known.tolist(), row[columns][known].tolist(), strict=True)
        }

    def _rows(self) -> Doubles:
        return np.frombuffer(self.cells, "<f8").reshape(_MINUTES + len(self.conditions), len(self.days))
