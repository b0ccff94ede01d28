"""Rounds samples, once, to the integer codes that are stored. The steps are part of the stored format."""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.devices import Sensor

TICKS_PER_MS = 4
_CODES_PER_UNIT = {"acc": 100.0, "gyro": 500.0, "orientation": 10.0}
# Pressure comes in any unit, so it keeps 11 significant bits: a float32 without its last 13.
_DROPPED_BITS = 13


def to_ticks(t_ms: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.rint(t_ms * TICKS_PER_MS).astype(np.int64)


def to_codes(sensor: Sensor, values: NDArray[np.float64]) -> NDArray[np.int32]:
    if sensor != "pressure":
        return np.rint(values * _CODES_PER_UNIT[sensor]).astype(np.int32)
    fraction, exponent = np.frexp(values)
    rounded = np.ldexp(np.rint(fraction * 2048), exponent - 11) + 0.0  # the sum turns -0 into 0
    return np.asarray(rounded, np.float32).view(np.int32) >> _DROPPED_BITS


def to_values(sensor: Sensor, codes: NDArray[np.int32]) -> NDArray[np.float32]:
    if sensor == "pressure":
        return (codes << _DROPPED_BITS).view(np.float32)
    values = codes.astype(np.float32)
    values /= _CODES_PER_UNIT[sensor]
    return values
