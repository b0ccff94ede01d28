"""What a format finds in a file. From here on, every format takes the same path."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gaitstream.files.notes import Notes
from gaitstream.files.source_file import SourceFile
from gaitstream_models.arrays import Doubles

# `logger` is local time on a clock that was set once, and so ignores a change to or from summer time.
ClockKind = Literal["unix", "wall", "logger", "elapsed", "time of day"]
OnProgress = Callable[[int], None]  # is told of the bytes read


@dataclass(frozen=True, slots=True)
class Timing:
    """A file's clock. `first_ms` is the first sample's time, and `start_wall_ms` its local time if stated."""

    kind: ClockKind
    first_ms: float = 0.0
    is_descending: bool = False
    zone: str | None = None
    start_wall_ms: float | None = None
    is_counted: bool = False  # from a counter of samples, whose start means nothing

    @property
    def is_dated(self) -> bool:
        return self.kind in ("unix", "wall", "logger")


@dataclass(frozen=True, slots=True)
class Sensor:
    """One sensor in a file. `scales`, which lead to the API's units, and `device` are None unless stated."""

    key: int
    kind: str  # a sensor of the API, `raw_gyro`, or an acceleration: `total`, `linear`, `gravity` or `raw`
    name: str
    scales: tuple[float, ...] | None
    device: str | None = None
    range_g: float = 0.0  # of an accelerometer, where it is known


class Chunk(NamedTuple):
    """Some samples of the sensor with this key, on the file's own clock. A blank is NaN."""

    key: int
    t_ms: Doubles
    values: Doubles


@dataclass(frozen=True, slots=True)
class Contents:
    """A file's clock and sensors, and the function that reads its samples."""

    source: SourceFile
    timing: Timing
    sensors: Sequence[Sensor]
    read: Callable[[Notes, OnProgress], Iterator[list[Chunk]]]
    worn_on: str | None = None  # where the file says that the device was
    usual_device: str | None = None  # what this format's device tends to be
    is_guess: bool = False  # whether `usual_device` deserves a note
    is_long: bool = False  # whether its sensors take turns, or follow one another
    gravity_fix: str = 'Record the accelerometer itself, which phyphox calls "Acceleration with g".'


class Unusable(Exception):
    """A file holds nothing to use. It is left out for `reason`, or with `message` if the user named it."""

    def __init__(self, reason: str = "with no acceleration or gyroscope", message: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.message = message
