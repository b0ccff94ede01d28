"""Streams of samples, and their compact binary form (docs/collectors.md)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitstream_client.errors import InvalidStream

# The service rounds to these steps on entry, so packing at them loses nothing that it would keep.
_TICKS_PER_MS = 4
_STEPS_PER_UNIT = {"acc": 100.0, "gyro": 500.0, "orientation": 10.0}
_PRESSURE_BITS = 11
_TO_SI = {("acc", "g"): 9.80665, ("gyro", "deg/s"): math.pi / 180}
# Counts, and their differences, must stay exact in a double.
_COUNT_BITS = 50


@dataclass(frozen=True, slots=True, eq=False)
class Stream:
    """One sensor's samples: a Unix time in milliseconds and a row of values for each."""

    device: str
    sensor: str
    t_ms: ArrayLike
    values: ArrayLike
    unit: str | None = None


def encode_batch(streams: Iterable[Stream], source: str | None = None) -> bytes:
    """Pack streams as an `application/msgpack` body. Streams with no samples are left out.

    `source` names the collector, where two send one patient's device under one token.
    """
    named = {"source": source} if source else {}
    packed = [_pack(stream) for stream in streams]
    return msgspec.msgpack.encode({"streams": [stream for stream in packed if stream], **named})


def _pack(stream: Stream) -> dict[str, object] | None:
    name = f"{stream.device} {stream.sensor}"
    t_ms, values = _arrays(name, stream)
    if not len(t_ms):
        return None

    unit = stream.unit
    if unit is not None and (stream.sensor, unit) in _TO_SI:
        values, unit = values * _TO_SI[stream.sensor, unit], None
    if stream.sensor in _STEPS_PER_UNIT:
        steps = _STEPS_PER_UNIT[stream.sensor]
        step, counts = 1 / steps, np.rint(values * steps)
    else:
        step, counts = _pressure_counts(values)
    ticks = np.rint(t_ms * _TICKS_PER_MS)
    if np.abs(ticks).max() > 2**_COUNT_BITS:
        raise InvalidStream(f"The times of {name} are far too large; give Unix milliseconds.")
    if np.abs(counts).max() > 2**_COUNT_BITS:
        raise InvalidStream(f"The values of {name} are far beyond any sensor's range; check their unit.")

    packed: dict[str, object] = {
        "device": stream.device,
        "sensor": stream.sensor,
        "start_ms": float(ticks[0]) / _TICKS_PER_MS,
        "times": _varints(_changes(_changes(ticks - ticks[0]))),
        "columns": values.shape[1],
        "step": step,
        "values": _varints(_changes(counts).ravel()),
    }
    if unit is not None:
        packed["unit"] = unit
    return packed


def _arrays(name: str, stream: Stream) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    try:
        t_ms = np.asarray(stream.t_ms, dtype=np.float64)
        values = np.asarray(stream.values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidStream(
            f"The times and values of {name} must be numbers, in rows of one length."
        ) from None
    if values.ndim == 1:
        values = values[:, None]
    if t_ms.ndim != 1 or values.ndim != 2 or len(t_ms) != len(values) or not values.shape[1]:
        raise InvalidStream(
            f"{name} has times of shape {t_ms.shape} and values of shape {values.shape}; "
            "give one row of values for each time."
        )
    if not (np.isfinite(t_ms).all() and np.isfinite(values).all()):
        raise InvalidStream(f"{name} holds NaN or infinity; leave those samples out.")
    return t_ms, values


def _pressure_counts(values: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """Pressure has no fixed unit, so its step is the largest power of two that holds every rounded value."""
    fractions, exponents = np.frexp(values)
    digits = np.rint(np.ldexp(fractions, _PRESSURE_BITS)).astype(np.int64)
    exponents = exponents - _PRESSURE_BITS
    used = digits != 0
    if not used.any():
        return 1.0, np.zeros_like(values)
    lowest_set_bits = np.log2(digits[used] & -digits[used]) + exponents[used]
    finest = int(exponents[used].max()) + _PRESSURE_BITS - _COUNT_BITS
    power = max(int(lowest_set_bits.min()), finest)
    power = min(power, np.finfo(np.float64).maxexp - 1)
    return math.ldexp(1.0, power), np.rint(np.ldexp(digits.astype(np.float64), exponents - power))


def _changes(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    changes = counts.copy()
    changes[1:] -= counts[:-1]
    return changes


def _varints(numbers: NDArray[np.float64]) -> bytes:
    signed = numbers.astype(np.int64)
    zigzag = (signed << 1) ^ (signed >> 63)
    width = max(1, math.ceil(int(zigzag.max()).bit_length() / 7))
    groups = np.empty((len(zigzag), width), dtype=np.uint8)
    needed = np.ones(groups.shape, dtype=np.bool_)
    for place in range(width):
        more = zigzag > 0x7F
        groups[:, place] = (zigzag & 0x7F) | (more << 7)
        if place + 1 < width:
            needed[:, place + 1] = more
        zigzag >>= 7
    return groups[needed].tobytes()
