"""The stored overview of each patient, and the decoders of what a refresh stores."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import median

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.slowing import unknown_flag
from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days.alert_inputs import AlertInputs

PERIOD_DAYS = 14


@dataclass(frozen=True, slots=True)
class Overview:
    last_date: str | None = None
    speeds_mps: list[float | None] = field(default_factory=list)  # the 14 days that end with `last_date`
    walking_min: list[float | None] = field(default_factory=list)  # of the same days
    usual_pace_mps: float | None = None
    change: shapes.ChangeFlag = field(default_factory=unknown_flag)
    models: dict[int, date] = field(default_factory=dict)  # the first date of each
    warnings: dict[str, list[str]] = field(default_factory=dict)  # by date, those that depend on other days
    short_walks_mps: list[float | None] = field(default_factory=list)  # of the 14 days that have no speed
    awaited: list[str] = field(default_factory=list)  # outdated days, for want of which some of this is blank
    awaits_all_days: bool = False  # if so, `change`, `models`, `warnings` and the alerts are as they were

    @property
    def is_finished(self) -> bool:
        return not (self.awaited or self.awaits_all_days)


def median_speed_mps(speeds_mps: Sequence[float | None]) -> float | None:
    known = [speed_mps for speed_mps in speeds_mps if speed_mps is not None]
    return round(median(known), 4) if known else None


read_overview = msgspec.json.Decoder(Overview).decode
read_alert_inputs = msgspec.json.Decoder(AlertInputs).decode
read_calibration = msgspec.json.Decoder(list[CorrectionFit]).decode
