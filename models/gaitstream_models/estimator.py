"""Windows in, estimates out: checks, recognisers, wearing mask and speed network, in that order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.clips import KIND_OF, RESTING_SD_MPS2, TABLE_SD_MPS2, Clips, Kind, cut_clips
from gaitstream_models.estimates import Activity, Estimates, Problem, blank_estimates
from gaitstream_models.network import Network
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.resampling import MARGIN, Flags, Floats
from gaitstream_models.vectors import norm
from gaitstream_models.wearing import CLASSES, REST, WALKING, device_activities, heed_strides, wearing_mask
from gaitstream_models.windows import DEVICES, Device, Window

BATCH = 128  # windows at a time; more would only leave the processor's cache
SPEED_MPS = (0.1, 2.6)  # no one walks outside this
# The briskest walks in the corpus average three quarters of this. More is a wrong scale, such as ft/s².
MOST_WALKING_MEAN_MPS2: dict[Kind, float] = {"phone": 22.0, "watch": 22.0, "shoe": 30.0}
_STRIDE_TIMERS: tuple[Device, ...] = ("watch", "phone", "right_shoe", "left_shoe")  # worst first


class _Seen(NamedTuple):
    window: NDArray[np.intp]
    description: Description


@dataclass(frozen=True, slots=True)
class Models:
    version: str
    recipe: Recipe
    recognisers: Mapping[Kind, Network]
    speed: Network

    def estimate(self, windows: Sequence[Window]) -> Estimates:
        """One record per window, the same whatever other windows share the call."""
        estimates = blank_estimates(len(windows))
        for first in range(0, len(windows), BATCH):
            self._fill(estimates[first : first + BATCH], windows[first : first + BATCH])
        return estimates

    def _fill(self, estimates: Estimates, windows: Sequence[Window]) -> None:
        chances = np.zeros((len(windows), len(DEVICES), len(CLASSES)), np.float32)
        sent = {device for window in windows for device, _ in window.signals}
        seen = {}
        for column, device in enumerate(DEVICES):
            if device in sent and (found := self._recognise(device, windows, estimates, chances[:, column])):
                seen[device] = found
        estimates["device_activity"] = device_activities(chances)
        estimates["activity"], mask = wearing_mask(chances)
        unheard = estimates["activity"] == Activity.NO_DATA
        estimates["problem"][unheard] = estimates["device_problem"][unheard].max(1)
        estimates["device_in_mask"] = mask
        if mask.any():
            self._add_speeds(estimates, seen, mask)
            _add_strides(estimates, seen, mask)

    def _recognise(
        self, device: Device, windows: Sequence[Window], estimates: Estimates, chances: Floats
    ) -> _Seen | None:
        kind, column = KIND_OF[device], DEVICES.index(device)
        problems = estimates["device_problem"][:, column]
        clips, problems[:] = cut_clips(windows, device, self.recipe.optional_sensors.get(kind, ()))
        if kind not in self.recognisers:
            problems[clips.window] = Problem.UNSUPPORTED_CARRY
            return None
        motion_sd_mps2 = clips.motion_sd_mps2()
        estimates["device_still"][clips.window, column] = motion_sd_mps2 < TABLE_SD_MPS2
        moves = motion_sd_mps2 >= RESTING_SD_MPS2
        chances[clips.window[~moves], REST] = 1
        if not moves.any():
            return None
        clips = clips if moves.all() else clips.take(moves)
        description = self.recipe.describe(kind, clips)
        own = self.recognisers[kind].run(description.recogniser_inputs)["chances"]
        if description.strides is not None:
            own = heed_strides(own, description.strides)
        failed = ~np.isfinite(own.sum(1))
        too_hard = (own.argmax(1) == WALKING) & _too_hard_for_walking(kind, clips)
        problems[clips.window[failed]] = Problem.MODEL_FAILED
        problems[clips.window[too_hard]] = Problem.IMPLAUSIBLE
        chances[clips.window] = np.where((failed | too_hard)[:, None], 0, own)
        return _Seen(clips.window, description)

    def _add_speeds(self, estimates: Estimates, seen: Mapping[Device, _Seen], mask: Flags) -> None:
        rows = np.flatnonzero(mask.any(1))
        inputs: dict[str, Floats | Flags] = {"mask": mask[rows]}
        for device in DEVICES:
            if device in self.speed.input_shapes:
                values = np.zeros((len(mask), *self.speed.input_shapes[device]), np.float32)
                if device in seen:
                    values[seen[device].window] = seen[device].description.speed_input
                inputs[device] = values[rows]
        outputs = self.speed.run(inputs)
        sound = (outputs["speed_mps"] >= SPEED_MPS[0]) & (outputs["speed_mps"] <= SPEED_MPS[1])
        # No number is better than a wrong one, and walking without a speed would still lengthen a walk.
        estimates["activity"][rows[~sound]] = Activity.OTHER
        estimates["problem"][rows[~sound]] = Problem.IMPLAUSIBLE
        estimates["device_in_mask"][rows[~sound]] = mask[rows[~sound]] = False
        outputs["device_speed_mps"][~mask[rows]] = np.nan
        for name, values in outputs.items():
            estimates[name][rows[sound]] = values[sound]


def _too_hard_for_walking(kind: Kind, clips: Clips) -> Flags:
    too_hard: Flags = norm(clips.acc[..., MARGIN:]).mean(-1) > MOST_WALKING_MEAN_MPS2[kind]
    return too_hard


def _add_strides(estimates: Estimates, seen: Mapping[Device, _Seen], mask: Flags) -> None:
    """Timed strides come from one foot: mixing the two would count an uneven gait as a variable one."""
    for device in _STRIDE_TIMERS:
        if device not in seen:
            continue
        (window, description), column = seen[device], DEVICES.index(device)
        used = mask[window, column]
        if (strides := description.strides) is not None:
            estimates["device_integrated"][window, column] = used & strides.integrated
            timed = used & (strides.timed_count > 0)
            estimates["timed_strides"][window[timed]] = strides.timed_count[timed]
            estimates["timed_stride_mean_s"][window[timed]] = strides.timed_mean_s[timed]
            estimates["timed_stride_sd_s"][window[timed]] = strides.timed_sd_s[timed]
        estimates["stride_time_s"][window[used]] = description.stride_time_s[used]
