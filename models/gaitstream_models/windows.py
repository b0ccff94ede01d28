"""What goes into the models: the samples of one 5 s window."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.devices import Device, Sensor

WINDOW_MS = 5000
# A stride crosses borders, so a window also reads this much of the past. It reads none of the future,
# so that it can be computed once, as soon as its last sample is in.
MARGIN_MS = 3000


class Signal(NamedTuple):
    """One sensor's samples. Times rise strictly. Units: m/s² with gravity, rad/s, degrees, any."""

    t_ms: NDArray[np.float64]
    values: NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Window:
    """The samples from `start_ms - MARGIN_MS` up to, not including, `start_ms + WINDOW_MS`."""

    start_ms: int
    signals: Mapping[tuple[Device, Sensor], Signal]
    height_m: float | None = None
    leg_length_m: float | None = None
