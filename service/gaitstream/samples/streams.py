"""A batch's streams: as any decoder gives them, and once they are checked, rounded and in order."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.samples import limits
from gaitstream.samples.errors import Ahead, BadInput, TooLarge
from gaitstream.samples.gravity import STANDARD_GRAVITY_MPS2
from gaitstream.samples.merging import Piece, merge, without_repeats
from gaitstream.samples.rounding import TICKS_PER_MS, to_codes, to_ticks, to_values
from gaitstream_models.devices import DEVICES, SENSORS, Device, Sensor
from gaitstream_models.windows import Signal

# The first unit of each sensor is its default.
UNITS: dict[Sensor, dict[str, float]] = {
    "acc": {"m/s2": 1.0, "g": STANDARD_GRAVITY_MPS2},
    "gyro": {"rad/s": 1.0, "deg/s": math.pi / 180},
    "orientation": {"deg": 1.0},
}
# Far past any real sensor, yet small enough that the difference of two codes fits 32 bits.
_LARGEST = {"acc": 1e6, "gyro": 1e6, "orientation": 1e6, "pressure": 1e30}
_MOST_STEPS_BACK = 8

# Sensors often share one array of times. By its `id`: the ticks, and whether they rise strictly.
_KnownTimes = dict[int, tuple[NDArray[np.int64], bool]]


@dataclass(frozen=True, slots=True)
class RawStream:
    """Unchecked samples. `field` and `time_field` are what errors call the stream and its times."""

    field: str
    device: str
    sensor: str
    t_ms: NDArray[np.float64]
    values: NDArray[np.floating[Any]]
    unit: str | None = None
    time_field: str = "t_ms"
    has_stated_rate: bool = False


class Decoded(NamedTuple):
    """A request's streams, the name that its collector gives itself, and what the decoder left out."""

    streams: list[RawStream]
    source: str | None = None
    warnings: Sequence[str] = ()


class Channel(NamedTuple):
    """What a stream measures. Pressure with another number of cells is another channel."""

    device: Device
    sensor: Sensor
    width: int


class Stream(NamedTuple):
    """One channel's checked samples: at least one, with ticks that never fall. Ties keep their order."""

    channel: Channel
    ticks: NDArray[np.int64]
    codes: NDArray[np.int32]
    source: str = ""
    stated: tuple[int, int] | None = None  # from a stated rate, the whole batch's first and last tick

    def signal(self) -> Signal:
        return Signal(self.ticks / TICKS_PER_MS, to_values(self.channel.sensor, self.codes))


def check_streams(raw_streams: Sequence[RawStream], now_ms: int, source: str = "") -> list[Stream]:
    """Check, round and sort a batch's streams, or raise BadInput. Those that overlap stay apart."""
    if len(raw_streams) > limits.MAX_STREAMS:
        raise TooLarge("streams", f"a batch holds at most {limits.MAX_STREAMS} streams; split it")
    if sum(len(raw.values) for raw in raw_streams) > limits.MAX_SAMPLES:
        raise TooLarge("streams", f"a batch holds at most {limits.MAX_SAMPLES:,} samples; split it")
    known: _KnownTimes = {}
    streams = [stream for raw in raw_streams for stream in _checked(raw, now_ms, source, known)]
    streams.sort(key=lambda stream: (stream.channel, stream.ticks.item(0)))
    if streams:
        first_ms, last_ms = span_ms(streams)
        if last_ms - first_ms > limits.MAX_SPAN_MS:
            raise BadInput("streams", "a batch spans at most 24 hours; split it, or check its times")
    return streams


def merge_streams(streams: Iterable[Stream]) -> list[Stream]:
    """Join one source's streams of each channel. The result does not depend on their order or on repeats."""
    by_channel: dict[Channel, list[Stream]] = {}
    for stream in streams:
        by_channel.setdefault(stream.channel, []).append(stream)
    return [
        parts[0]
        if len(parts) == 1
        else Stream(channel, *merge([(part.ticks, part.codes) for part in parts]), parts[0].source)
        for channel, parts in sorted(by_channel.items())
    ]


def span_ms(streams: Sequence[Stream]) -> tuple[int, int]:
    """The milliseconds in which the first and the last sample fall."""
    first = min([stream.ticks.item(0) for stream in streams])
    last = max([stream.ticks.item(-1) for stream in streams])
    return first // TICKS_PER_MS, last // TICKS_PER_MS


def _in_order(ticks: NDArray[np.int64], codes: NDArray[np.int32]) -> list[Piece]:
    """Split where time steps back, unless the rows are newest first or in no order at all."""
    steps = np.diff(ticks)
    backs = np.flatnonzero(steps < 0) + 1
    if len(backs) and not (steps > 0).any():
        return [without_repeats(ticks[::-1], codes[::-1])]
    if len(backs) > _MOST_STEPS_BACK:
        order = np.argsort(ticks, kind="stable")
        return [without_repeats(ticks[order], codes[order])]
    return [without_repeats(*run) for run in zip(np.split(ticks, backs), np.split(codes, backs), strict=True)]


def _checked(raw: RawStream, now_ms: int, source: str, known: _KnownTimes) -> list[Stream]:
    device = _one_of(raw.device, DEVICES, raw.field, "device")
    sensor = _one_of(raw.sensor, SENSORS, raw.field, "sensor")
    factor = 1.0
    if raw.unit is not None and sensor in UNITS:
        factor = UNITS[sensor][_one_of(raw.unit, tuple(UNITS[sensor]), raw.field, "unit")]
    if len(raw.t_ms) != len(raw.values):
        raise BadInput(
            f"{raw.field}.{raw.time_field}",
            f"there are {len(raw.t_ms)} times for {len(raw.values)} rows of values; send one time per row",
        )
    if not len(raw.values):
        return []
    if id(raw.t_ms) not in known:
        _check_times(raw, now_ms)
        ticks = to_ticks(raw.t_ms)
        known[id(raw.t_ms)] = ticks, not np.count_nonzero(ticks[1:] <= ticks[:-1])
    ticks, is_rising = known[id(raw.t_ms)]
    values = _checked_values(raw, sensor)
    codes = to_codes(sensor, values if factor == 1 else values * factor)
    channel = Channel(device, sensor, values.shape[1])
    if not is_rising:
        return [Stream(channel, *piece, source) for piece in _in_order(ticks, codes)]
    return [
        Stream(
            channel, ticks, codes, source, (ticks.item(0), ticks.item(-1)) if raw.has_stated_rate else None
        )
    ]


def _one_of(name: str, known: tuple[Any, ...], field: str, what: str) -> Any:
    if name not in known:
        raise BadInput(f"{field}.{what}", f"unknown {what} {name[:40]!r}; use one of {', '.join(known)}")
    return name


def _checked_values(raw: RawStream, sensor: Sensor) -> NDArray[np.float64]:
    values = np.asarray(raw.values, np.float64)
    width = values.shape[1] if values.ndim == 2 else 0
    if not (1 <= width <= limits.MAX_PRESSURE_CELLS if sensor == "pressure" else width == 3):
        wanted = f"1 to {limits.MAX_PRESSURE_CELLS}" if sensor == "pressure" else "3"
        raise BadInput(f"{raw.field}.values", f"each {sensor} row needs {wanted} numbers, not {width}")
    sizes = np.abs(values)
    if not sizes.item(worst := sizes.argmax()) <= _LARGEST[sensor]:  # argmax finds a NaN first
        row = int(worst) // width
        raise BadInput(
            f"{raw.field}.values[{row}]",
            f"{values[row].tolist()} holds NaN or a number no sensor gives; leave that sample out",
        )
    return values


def _check_times(raw: RawStream, now_ms: int) -> None:
    for t_ms in raw.t_ms.item(raw.t_ms.argmin()), raw.t_ms.item(raw.t_ms.argmax()):  # either finds a NaN
        if not limits.EARLIEST_MS <= t_ms <= now_ms + limits.MAX_AHEAD_MS:
            fault = Ahead if limits.EARLIEST_MS <= t_ms <= limits.LATEST_MS else BadInput
            raise fault(f"{raw.field}.{raw.time_field}", time_fault(t_ms, now_ms))


def time_fault(t_ms: float, now_ms: int) -> str:
    """What is probably wrong with a time that is out of range, and the fix."""
    if not math.isfinite(t_ms):
        return "a time is NaN or infinite; send Unix milliseconds"
    for unit, per_ms, fix in (
        ("seconds", 1e-3, "multiply by 1,000"),
        ("microseconds", 1e3, "divide by 1,000"),
        ("nanoseconds", 1e6, "divide by 1,000,000"),
    ):
        if limits.EARLIEST_MS <= t_ms / per_ms <= now_ms + limits.MAX_SPAN_MS:
            return f"{t_ms:.0f} looks like Unix {unit}; send Unix milliseconds ({fix})"
    if t_ms < limits.EARLIEST_MS:
        return (
            f"{t_ms:.6g} is before 2010, like a time since boot; "
            "send Unix milliseconds, or give the batch a clock_offset_ms"
        )
    if t_ms > 2 * now_ms:
        return (
            f"{t_ms:.6g} is far in the future, like nanoseconds since boot; "
            "send milliseconds, and give the batch a clock_offset_ms if they count from boot"
        )
    return (
        f"{t_ms:.0f} is {(t_ms - now_ms) / 60_000:,.0f} minutes in the future; "
        "check the device's clock, and that local time was not taken for UTC"
    )
