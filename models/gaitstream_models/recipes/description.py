"""What a recipe makes of a device's clips."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import Kind, Sensor
from gaitstream_models.signal.bouts import Span
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.foot_strides import FootStrides


class Description(NamedTuple):
    """One row per clip."""

    recogniser_inputs: Mapping[str, Floats]
    speed_input: Floats
    stride_time_s: Floats
    strides: FootStrides | None = None
    brief: Flags | None = None  # whether the movement fills too little of the window for it to be walking
    span: Span | None = None


class Recipe(NamedTuple):
    """The half of a method that runs before its networks. Training and serving share it."""

    optional_sensors: Mapping[Kind, tuple[Sensor, ...]]
    describe: Callable[[Kind, Clips], Description]
    in_context: bool = False  # whether its chances are stored, for the windows around to judge each other
