"""Decodes the HTTP push of the Sensor Logger app (github.com/tszheichoi/awesome-sensor-logger).

Signs are left as they come. iOS negates acceleration unless the user standardises it, and a message does
not say which; a guess that changed between messages would tear the signal. Negated acceleration with the
same rotation is the mirror image of the same walk, which has the same speed.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from gaitstream.samples.errors import BadInput
from gaitstream.samples.gravity import add_gravity, total_mps2
from gaitstream.samples.limits import MAX_SOURCE_CHARS
from gaitstream.samples.streams import RawStream
from gaitstream_models.arrays import Doubles

# A message cut from a time-ordered list can end with this many readings of one sensor before the next's.
_STRAY_READINGS = 2
# So many readings without their gravity are a setting, not an unlucky cut.
_UNPAIRED_READINGS = 5
_NO_GRAVITY = (
    "Sensor Logger sends acceleration without gravity. "
    "In the app, turn on Gravity as well as Accelerometer, then start a new recording."
)
_NO_ACCELERATION = "Sensor Logger sends no acceleration. In the app, turn on Accelerometer and Gravity."
_ABSENT = msgspec.Raw(b"null")


@dataclass(frozen=True, slots=True)
class Push:
    """One decoded message from the app."""

    streams: list[RawStream]
    is_test: bool
    warnings: list[str]
    source: str | None
    last_ms: float | None  # of the last reading of any kind: 0 if it has no time, None with no readings


class _Reading(msgspec.Struct, gc=False):
    """One reading. Its fields stay unparsed until the name is known, so that location is never read."""

    name: str
    time: msgspec.Raw = _ABSENT
    values: msgspec.Raw = _ABSENT
    accuracy: msgspec.Raw = _ABSENT


class _Message(msgspec.Struct):
    payload: list[_Reading]
    device_id: Any = msgspec.field(default=None, name="deviceId")


def _fields(*names: str) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(msgspec.defstruct("Values", [(name, float) for name in names], gc=False))


_MESSAGE = msgspec.json.Decoder(_Message)
_TIME = msgspec.json.Decoder(float, strict=False)
_PARTS_OF_TOTAL = "accelerometer", "gravity"
_VALUES = {
    **dict.fromkeys(["totalacceleration", *_PARTS_OF_TOTAL, "gyroscope"], _fields(*"xyz")),
    "orientation": _fields("yaw", "pitch", "roll"),
    "wristmotion": _fields(
        *(part + axis for part in ("acceleration", "gravity", "rotationRate") for axis in "XYZ")
    ),
}


def decode_push(body: bytes) -> Push:
    """Read one message. Any fault in the bytes raises `BadInput`, in words meant for the app's user."""
    message = _message(body)
    readings = _readings_by_name(message)
    warnings: list[str] = []
    sensors = _sensors(readings, warnings)
    if warnings and not sensors:
        raise BadInput("payload", warnings[0])

    streams = []
    # Absurd values overflow to infinity, which the checks on every stream then refuse.
    with np.errstate(over="ignore", invalid="ignore"):
        if "totalacceleration" in sensors:
            streams.append(_stream("totalacceleration", "phone", "acc", *sensors["totalacceleration"]))
        elif "accelerometer" in sensors and not _is_android_stub(readings["accelerometer"]):
            t_ms, linear = sensors["accelerometer"]
            paired = add_gravity(t_ms, linear, *sensors.get("gravity", (t_ms[:0], linear[:0])))
            streams.append(_stream("accelerometer", "phone", "acc", *paired))
            if "gravity" not in sensors and len(t_ms) >= _UNPAIRED_READINGS:
                if "wristmotion" not in sensors:
                    raise BadInput("payload", _NO_GRAVITY)
                warnings.append(_NO_GRAVITY)
        elif len(readings.get("gyroscope", ())) >= _UNPAIRED_READINGS and "wristmotion" not in sensors:
            warnings.append(_NO_ACCELERATION)

        if "gyroscope" in sensors:
            streams.append(_stream("gyroscope", "phone", "gyro", *sensors["gyroscope"]))
        if "orientation" in sensors:
            t_ms, radians = sensors["orientation"]
            streams.append(_stream("orientation", "phone", "orientation", t_ms, np.degrees(radians)))
        if "wristmotion" in sensors:
            t_ms, motion = sensors["wristmotion"]
            streams.append(
                _stream("wrist motion", "watch", "acc", t_ms, total_mps2(motion[:, :3], motion[:, 3:6]))
            )
            streams.append(_stream("wrist motion", "watch", "gyro", t_ms, motion[:, 6:]))
    source = str(message.device_id)[:MAX_SOURCE_CHARS] if isinstance(message.device_id, str | int) else None
    last_ms = _time_ms(message.payload[-1]) if message.payload else None
    return Push(
        [stream for stream in streams if len(stream.t_ms)], "test" in readings, warnings, source, last_ms
    )


def _time_ms(reading: _Reading) -> float:
    try:
        return _TIME.decode(reading.time) / 1e6
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return 0.0


def _message(body: bytes) -> _Message:
    try:
        return _MESSAGE.decode(body)
    except msgspec.ValidationError as error:
        raise BadInput(
            "payload",
            f"This is not a Sensor Logger message ({str(error)[:200]}). Other clients post to /batches.",
        ) from None
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise BadInput("body", "The body is not whole JSON. Send the app's HTTP push as it is.") from None


def _readings_by_name(message: _Message) -> dict[str, list[_Reading]]:
    readings = defaultdict(list)
    for reading in message.payload:
        name = reading.name.lower().replace(" ", "")
        if name in _VALUES or name == "test":
            readings[name].append(reading)
    return dict(readings)


def _sensors(readings: dict[str, list[_Reading]], warnings: list[str]) -> dict[str, tuple[Doubles, Doubles]]:
    """Parse each sensor that has a sound reading. The total acceleration makes its two parts needless."""
    sensors: dict[str, tuple[Doubles, Doubles]] = {}
    for name in _VALUES:
        if name in readings and not (name in _PARTS_OF_TOTAL and "totalacceleration" in sensors):
            t_ms, values = _samples(name, readings[name], warnings)
            if len(t_ms):
                sensors[name] = t_ms, values
    return sensors


def _samples(name: str, readings: list[_Reading], warnings: list[str]) -> tuple[Doubles, Doubles]:
    """One sensor's times and values. A broken reading is skipped, as the app never sends a message again."""
    times_ns, rows = [], []
    fault = None
    for reading in readings:
        try:
            time_ns, values = _TIME.decode(reading.time), _VALUES[name].decode(reading.values)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            fault = str(error)
        else:
            times_ns.append(time_ns)
            rows.append(msgspec.structs.astuple(values))
    if fault:
        warnings.append(
            f"Some {name} readings lack a number for their time or an axis, and were left out "
            f"({fault[:100]}). Restart the recording if this goes on."
        )
    return np.array(times_ns, dtype=np.float64) / 1e6, np.array(rows, dtype=np.float64)


def _is_android_stub(accelerometer: list[_Reading]) -> bool:
    """Whether the total acceleration for these readings may be in the next message.

    Only Android has it, and only Android marks its readings with an accuracy.
    """
    return len(accelerometer) <= _STRAY_READINGS and accelerometer[0].accuracy is not _ABSENT


def _stream(name: str, device: str, sensor: str, t_ms: Doubles, values: Doubles) -> RawStream:
    return RawStream(f"payload[{name}]", device, sensor, t_ms, values)
