"""What the user can say about files that do not say it themselves."""

from dataclasses import dataclass
from typing import Literal

TimeUnit = Literal["s", "ms", "us", "ns"]
DateOrder = Literal["dmy", "mdy"]
AccUnit = Literal["m/s2", "g", "mg"]
GyroUnit = Literal["rad/s", "deg/s"]

# About a week of one phone at 100 Hz, as Sensor Logger writes it.
MAX_UNPACKED_GB = 16.0


@dataclass(frozen=True, slots=True)
class Options:
    """Each field is the command-line flag of the same name. `devices` has one entry, or one for each path."""

    devices: tuple[str, ...] = ()
    timezone: str | None = None
    start: str | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    acc_unit: AccUnit | None = None
    gyro_unit: GyroUnit | None = None
    max_unpacked_gb: float = MAX_UNPACKED_GB
