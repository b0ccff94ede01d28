"""A visit's dates, and the part of its stored days that its figures are made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import msgspec

from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.days.bases import DayBasis, WalkGroup
from gaitstream.outcomes.shapes import ByDuration, Interval
from gaitstream.outcomes.walks.conditions import MeasurementConditions
from gaitstream_models.devices import Device


class VisitDay(msgspec.Struct, gc=False):
    """The part of a day's figures that a visit needs. One that is yet to be upgraded lacks the newer ones."""

    date: str
    speed_mps: float | None
    interval_mps: Interval | None
    uncorrected_speed_mps: float | None
    reason: str | None
    speed_p90_mps: float | None
    speed_by_duration: ByDuration
    low_wear: bool
    walking_min: float
    data_min: float
    steps: int | None
    device_share: dict[Device, float]
    wear_min: dict[Device, float]
    model_version: str | None
    warnings: list[str] = []
    excluded_min: float = 0.0
    short_walks_speed_mps: float | None = None
    over_10_s_speed_p90_mps: float | None = None
    over_30_s_speed_p90_mps: float | None = None
    cadence_spm: float | None = None
    over_30_s_cadence_spm: float | None = None
    stride_length_m: float | None = None
    from_10_to_30_s_stride_length_m: float | None = None
    over_30_s_stride_length_m: float | None = None
    # These two are not among its figures.
    conditions: list[MeasurementConditions] = []
    bases: dict[WalkGroup, DayBasis] = {}

    def measured_as(self, inputs: AlertInputs) -> Self:
        """Take in what the day's walks rest on."""
        self.conditions, self.bases = [each.conditions for each in inputs.source_speeds], inputs.bases
        return self


@dataclass(frozen=True, slots=True)
class VisitPeriod:
    """A visit's dates, with those of its days that have data."""

    name: str
    first: str
    last: str
    days: Sequence[VisitDay]

    @property
    def valid(self) -> list[VisitDay]:
        return [day for day in self.days if day.speed_mps is not None and not day.low_wear]

    def worn(self, today: str) -> list[VisitDay]:
        """The whole days with enough wear. One with no walk is the very day that must show in the steps."""
        return [day for day in self.days if day.data_min and not day.low_wear and day.date != today]


def model_versions(days: Sequence[VisitDay]) -> list[str]:
    joined = {day.model_version for day in days}
    return sorted({version for each in joined if each for version in each.split("+")})
