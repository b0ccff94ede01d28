"""The shapes of the API's answers that gather figures. docs/glossary.md defines their fields."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from gaitstream.notify.events import Alert
from gaitstream.outcomes import shapes
from gaitstream.outcomes.calibration.corrections import Origin
from gaitstream.outcomes.visits.visits import Progress
from gaitstream.store.tables.patients import Monitoring
from gaitstream_models.devices import Device


class PeriodSummary(TypedDict):
    median_speed_mps: float | None
    days_with_speed: int
    usual_pace_mps: float | None


class DailySpeed(TypedDict):
    patient_id: str
    timezone: str
    simulated: bool
    days: list[shapes.Day]
    summary: PeriodSummary
    change: shapes.ChangeFlag


class Windows(TypedDict):
    windows: list[shapes.ListedWindow]
    next: str | None


class Walks(TypedDict):
    walks: list[shapes.ListedWalk]
    next: str | None


class Exclusion(TypedDict):
    id: str
    start_ms: int
    end_ms: int
    device: Device | None
    reason: str
    created_by: str
    created_ms: int


class Timeline(TypedDict):
    date: str
    start_ms: int
    end_ms: int
    hours_ms: tuple[int, int]
    devices: dict[Device, list[shapes.Run]]
    exclusions: list[Exclusion]


class DeviceCalibration(TypedDict):
    device: Device
    model_version: str
    correction: dict[str, float] | None
    shoe_windows: int
    reference_walks: int
    origin: Origin


class CalibrationChange(TypedDict):
    id: str
    date: str
    cause: Literal["reference_walk", "shoes", "model"]
    detail: str
    devices: list[Device]
    median_before_mps: float | None
    median_after_mps: float | None
    taken_back: bool


class Calibration(TypedDict):
    devices: list[DeviceCalibration]
    changes: list[CalibrationChange]


class ReferenceWalk(TypedDict):
    id: str
    start_ms: int
    end_ms: int
    distance_m: float
    speed_mps: float
    teaches: list[Device]
    reason: str | None
    held: bool
    confirmed: bool
    doubtful: bool
    warnings: list[str]


class Alerts(TypedDict):
    alerts: list[Alert]


class OpenAlerts(Alerts):
    up_to_date: bool


class DeviceStatus(TypedDict):
    last_sample_ms: int | None
    rate_hz: float | None
    battery_percent: float | None
    packet_loss: float | None
    reported_ms: int | None
    warnings: list[str]


class Status(TypedDict):
    pending_windows: int
    devices: dict[str, DeviceStatus]
    warnings: list[str]
    latest_window: shapes.ListedWindow | None
    now_ms: int


class EarlierTimezone(TypedDict):
    timezone: str
    to: str


class PatientRecord(TypedDict):
    id: str
    timezone: str
    height_m: float | None
    leg_length_m: float | None
    notes: str
    simulated: bool
    site: str | None
    monitoring: Monitoring
    withdrawn_ms: NotRequired[int]
    earlier_timezones: NotRequired[list[EarlierTimezone]]


class CohortRow(PatientRecord):
    median_speed_mps: float | None
    short_walks_speed_mps: float | None
    last_date: str | None
    speeds_mps: list[float | None]
    walking_min: list[float | None]
    change: shapes.ChangeFlag
    alerts: list[Alert]
    last_sample_ms: int | None
    has_warnings: bool
    visits_under_way: list[Progress]
    up_to_date: bool


class Cohort(TypedDict):
    patients: list[CohortRow]
    now_ms: int
