"""What the user can say about files that do not say it themselves."""

from dataclasses import dataclass
from typing import Literal, get_args

from gaitstream.samples.errors import BadInput
from gaitstream.samples.limits import MAX_RATE_HZ
from gaitstream_models.devices import DEVICES, KIND_OF, Device
from gaitstream_models.signal.joined import SLOWEST_RATE_HZ

TimeUnit = Literal["s", "ms", "0.1ms", "us", "ns"]
DateOrder = Literal["dmy", "mdy"]
AccUnit = Literal["m/s2", "g", "mg"]
GyroUnit = Literal["rad/s", "deg/s"]

# About a week of one phone at 100 Hz, as Sensor Logger writes it.
MAX_UNPACKED_GB = 16.0


def slowest_rate_hz(device: Device) -> float:
    """The rate under which a device gives no speed."""
    return SLOWEST_RATE_HZ[KIND_OF[device]]


def needed_rate_hz(slowest_hz: float) -> int:
    """The rate to ask people for. The slowest is a tenth less, as room for a slow clock."""
    return round(slowest_hz / 0.9)


SLOWEST_OF_ALL_HZ = min(map(slowest_rate_hz, DEVICES))
USUAL_RATES = f"{needed_rate_hz(SLOWEST_OF_ALL_HZ)} to 500 Hz"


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
        for flag, given, known in (
            ("--time-unit", self.time_unit, get_args(TimeUnit)),
            ("--date-order", self.date_order, get_args(DateOrder)),
            ("--acc-unit", self.acc_unit, get_args(AccUnit)),
            ("--gyro-unit", self.gyro_unit, get_args(GyroUnit)),
        ):
            if given not in (None, *known):
                raise BadInput(flag, f"{given!r:.40} is not known. Give one of {', '.join(known)}.")
        if self.rate_hz is not None and not SLOWEST_OF_ALL_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise BadInput(
                "--rate-hz", f"{self.rate_hz:g} is not a rate that gives a speed. Give {USUAL_RATES}."
            )
        if self.counts_per_g is not None and (self.acc_unit or not 0.01 <= self.counts_per_g <= 1e9):
            raise BadInput(
                "--counts-per-g", "Give what the sensor reads for 1 g, such as 64, and no --acc-unit."
            )
