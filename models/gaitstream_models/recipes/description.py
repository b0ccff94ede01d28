"""What a recipe makes of a device's clips."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import KIND_OF, Device, Kind, Sensor
from gaitstream_models.signal.bouts import Span
from gaitstream_models.signal.clips import Clips, Cut, cut_clips
from gaitstream_models.signal.foot_strides import FootStrides
from gaitstream_models.signal.joined import FULL_RATES_ONLY
from gaitstream_models.windows import Window


class Description(NamedTuple):
    """What the networks read of each clip, and what was measured on the way. One row per clip."""

    recogniser_inputs: Mapping[str, Floats]
    speed_input: Floats
    stride_time_s: Floats
    strides: FootStrides | None = None
    brief: Flags | None = None  # whether the movement fills too little of the window for it to be walking
    span: Span | None = None
    supported: Flags | None = None  # whether a wrist rested on a rail, a frame or a trolley


class Recipe(NamedTuple):
    """The half of a method that runs before its networks. Training and serving share it."""

    optional_sensors: Mapping[Kind, tuple[Sensor, ...]]
    describe: Callable[[Kind, Clips], Description]
    in_context: bool = False  # whether its chances are stored, for the windows around to judge each other
    slowest_rate_hz: Mapping[Kind, float] = FULL_RATES_ONLY
    checks_gain: bool = False  # whether a walk must show about 1 g, which earlier formats did not ask

    def cut(self, windows: Sequence[Window], device: Device) -> Cut:
        """Cut a device's clips, with the sensors and at the rates that this recipe reads."""
        kind = KIND_OF[device]
        return cut_clips(windows, device, self.optional_sensors.get(kind, ()), self.slowest_rate_hz[kind])
