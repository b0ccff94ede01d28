"""What the user can say about files that do not say it themselves."""

from dataclasses import dataclass
from typing import Literal

from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import MAX_RATE_HZ
from gaitstream_models.signal.joined import SLOWEST_RATE_HZ

TimeUnit = Literal["s", "ms", "0.1ms", "us", "ns"]
DateOrder = Literal["dmy", "mdy"]
AccUnit = Literal["m/s2", "g", "mg"]
GyroUnit = Literal["rad/s", "deg/s"]

# About a week of one phone at 100 Hz, as Sensor Logger writes it.
MAX_UNPACKED_GB = 16.0


@dataclass(frozen=True, slots=True)
class Options:
    """The flags that describe files, by the same names. `devices` has one entry, or one for each path."""

    devices: tuple[str, ...] = ()
    timezone: str | None = None
    start: str | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    acc_unit: AccUnit | None = None
    gyro_unit: GyroUnit | None = None
    max_unpacked_gb: float = MAX_UNPACKED_GB
    rate_hz: float | None = None
    counts_per_g: float | None = None

    def check(self) -> None:
        if self.rate_hz is not None and not min(SLOWEST_RATE_HZ.values()) <= self.rate_hz <= MAX_RATE_HZ:
            raise BadInput("--rate-hz", f"{self.rate_hz:g} is not a rate that gives a speed. Give 10 to 500.")
        if self.counts_per_g is not None and (self.acc_unit or not 0.01 <= self.counts_per_g <= 1e9):
            raise BadInput(
                "--counts-per-g", "Give what the sensor reads for 1 g, such as 64, and no --acc-unit."
            )
