"""The shapes of the API's answers that gather figures. Their docstrings go into /openapi.json."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from gaitstream.notify.events import Alert
from gaitstream.outcomes import shapes
from gaitstream.outcomes.calibration.corrections import Origin
from gaitstream.outcomes.visits.visits import Progress
from gaitstream.store.tables.patients import Monitoring
from gaitstream_models.devices import Device


class PeriodSummary(TypedDict):
    """The median of the period's daily speeds, and how many days that rests on."""

    median_speed_mps: float | None
    days_with_speed: int
    usual_pace_mps: float | None


_NULLS = dict.fromkeys(shapes.Day.__annotations__, None)
_KNOWN = {"date": str, "timezone": str, "reason": str, "warnings": list[str]}
PendingDay = TypedDict("PendingDay", _NULLS | _KNOWN)  # type: ignore[misc]
PendingDay.__doc__ = "A day that has yet to be remade after a change. Every figure is null; ask again."


class MayLag(TypedDict):
    up_to_date: NotRequired[Literal[False]]  # given only while some of the answer waits for days to be remade


class DailySpeed(MayLag):
    patient_id: str
    timezone: str
    simulated: bool
    days: list[shapes.Day | PendingDay]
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
    """Each device's runs of one activity through a date. `hours_ms` is the part that counts toward the day.

    Time with no run has too few samples, or none.
    """

    date: str
    start_ms: int
    end_ms: int
    hours_ms: tuple[int, int]
    devices: dict[Device, list[shapes.Run]]
    exclusions: list[Exclusion]


class DeviceCalibration(TypedDict):
    """One device's correction under one model. It is null if no observation was believable.

    Speed is multiplied by `scale` * speed ** `slope`; below 0.4 and above 1.8 m/s, the factor stays as it is
    there. `offset_share` is how much of the doubt about the person's offset remains in the interval: 1 with
    no calibration, no less than 0.65 since another pocket or floor brings part of it back, and 1.25 for a
    correction that was carried over. `shoe_windows` and `reference_walks` count the observations offered.
    `origin` says whether it was `taught` under this model, `relearned` from another's observations, or
    `carried` over as it was.
    """

    device: Device
    model_version: str
    correction: dict[str, float] | None
    shoe_windows: int
    reference_walks: int
    origin: Origin


class CalibrationChange(TypedDict):
    """A reference walk, a day's walking beside the shoes, or a new model, with the devices that it corrected.

    The medians are those of the latest 14 days without this change and with it. Both include all earlier
    changes. One that is `taken_back` teaches nothing, even if the time zone changes.
    """

    id: str
    date: str
    cause: Literal["reference_walk", "shoes", "model"]
    detail: str
    devices: list[Device]
    median_before_mps: float | None
    median_after_mps: float | None
    taken_back: bool


class Calibration(MayLag):
    devices: list[DeviceCalibration]
    changes: list[CalibrationChange]


class ReferenceWalk(TypedDict):
    """A timed walk of known distance. It `teaches` those devices' corrections, or none for a `reason`.

    It is `doubtful` if it differs from a device's own speed by over 25%, and neither another walk nor the
    shoes agree with it to within about 12%. It is then `held` until one does or it is `confirmed`, unless the
    first release stored it.
    """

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


class Alerts(MayLag):
    alerts: list[Alert]


class OpenAlerts(TypedDict):
    """`up_to_date` is false while some patient's newest windows have yet to be judged; ask again."""

    alerts: list[Alert]
    up_to_date: bool


class DeviceStatus(TypedDict):
    """`rate_hz` is that of the newest batch's acceleration, gaps aside.

    Battery and packet loss, which is a share from 0 to 1, are as the collector gave them at `reported_ms`.
    """

    last_sample_ms: int | None
    rate_hz: float | None
    battery_percent: float | None
    packet_loss: float | None
    reported_ms: int | None
    warnings: list[str]


class Status(TypedDict):
    """`pending_windows` are stored but not yet analysed. `latest_window` is the last result, however old."""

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
    """A patient, with the 14 days that end on `last_date`.

    `short_walks_speed_mps` is the median over those days that have no speed. `has_warnings` says that some
    device sends acceleration that gives no speed. `up_to_date` is false while the row has yet to take in the
    newest results.
    """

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
