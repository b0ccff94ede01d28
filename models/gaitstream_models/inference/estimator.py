"""Windows in, estimates out: checks, recognisers, wearing mask and speed network, in that order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats, Indices
from gaitstream_models.devices import DEVICES, KIND_OF, KINDS, Device, Kind
from gaitstream_models.estimates import Activity, Carry, Estimates, Problem, Verdict, blank_estimates
from gaitstream_models.inference.network import Network
from gaitstream_models.inference.wearing import (
    device_activities,
    heed_strides,
    leading_devices,
    ruled_out,
    surprise,
    wearing_mask,
)
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.signal.clips import RESTING_SD_MPS2, TABLE_SD_MPS2, join_clips
from gaitstream_models.signal.faults import has_stuck_axis, has_wrong_gain, too_hard_for_walking
from gaitstream_models.signal.resampling import MARGIN
from gaitstream_models.windows import Window

BATCH = 256  # windows at a time; more would only leave the processor's cache
SPEED_MPS = (0.1, 2.6)  # no one walks outside this
MOST_OFFSET_SD_MPS = 0.4  # an interval over 1.3 m/s wide tells nothing that a guess would not
_STRIDE_TIMERS: tuple[Device, ...] = ("watch", "phone", "trunk", "right_shoe", "left_shoe")  # worst first


class _Seen(NamedTuple):
    """The moving devices of one kind: where each clip belongs, and what the recipe made of it."""

    window: NDArray[np.intp]
    column: NDArray[np.intp]
    description: Description


@dataclass(frozen=True, slots=True)
class Models:
    """A loaded bundle."""

    version: str
    recipe: Recipe
    recognisers: Mapping[Kind, Network]
    speed: Network

    def estimate(self, windows: Sequence[Window]) -> Estimates:
        """Give one record per window, the same whatever other windows share the call.

        A window that only might be walking is recorded as walking. `correction.context` has the last word.
        """
        estimates = blank_estimates(len(windows))
        for first in range(0, len(windows), BATCH):
            self._fill(estimates[first : first + BATCH], windows[first : first + BATCH])
        return estimates

    def _fill(self, estimates: Estimates, windows: Sequence[Window]) -> None:
        chances = np.zeros((len(windows), len(DEVICES), len(Verdict)), np.float32)
        sent = {KIND_OF[device] for window in windows for device, _ in window.signals}
        found = [self._recognise(kind, windows, estimates, chances) for kind in KINDS if kind in sent]
        seen = [each for each in found if each]
        estimates["device_activity"] = device_activities(chances)
        estimates["activity"], mask = wearing_mask(chances, self.recipe.in_context)
        unheard = estimates["activity"] == Activity.NO_DATA
        estimates["problem"][unheard] = estimates["device_problem"][unheard].max(1)
        _add_distances(estimates, seen)
        if self.recipe.in_context:
            _add_evidence(estimates, seen, chances, leading_devices(chances, mask))
        if mask.any():
            supported = _supported(seen, mask)
            mask &= ~(supported & (mask & ~supported).any(1, keepdims=True))  # any other device speaks alone
            estimates["device_in_mask"] = mask
            self._add_speeds(estimates, seen, mask)
            _withhold_speed(estimates, np.flatnonzero((mask & supported).any(1)), Problem.SUPPORTED_WRIST)
            estimates["device_carry"][supported] = Carry.SUPPORTED
            _add_strides(estimates, seen, mask)

    def _recognise(
        self, kind: Kind, windows: Sequence[Window], estimates: Estimates, chances: Floats
    ) -> _Seen | None:
        problems, parts = estimates["device_problem"], {}
        for index, device in enumerate(DEVICES):
            if KIND_OF[device] == kind:
                cut = self.recipe.cut(windows, device)
                parts[index], problems[:, index] = cut.clips, cut.problems
                estimates["device_still"][:, index] = cut.motion_sd_mps2 < TABLE_SD_MPS2
                estimates["device_motion_sd_mps2"][:, index] = cut.motion_sd_mps2
                chances[:, index, Verdict.REST] = cut.motion_sd_mps2 < RESTING_SD_MPS2
        clips = join_clips(list(parts.values()))
        column = np.repeat(list(parts), [len(part) for part in parts.values()])
        if not len(clips) or kind not in self.recognisers:
            problems[clips.window, column] = Problem.UNSUPPORTED_CARRY
            return None
        description = self.recipe.describe(kind, clips)
        told = self.recognisers[kind].run(description.recogniser_inputs)["chances"]
        own = np.zeros((len(told), len(Verdict)), np.float32)
        own[:, : told.shape[1]] = told
        if description.strides is not None:
            own = heed_strides(own, description.strides)
        if description.brief is not None:
            own = ruled_out(own, description.brief, Verdict.REST)
        acc = clips.acc[..., MARGIN:]
        wrong_scale = too_hard_for_walking(kind, acc)
        if self.recipe.checks_gain:
            wrong_scale |= has_wrong_gain(kind, acc, clips.valid[:, MARGIN:])
        problem = np.where((own.argmax(1) == Verdict.WALKING) & wrong_scale, Problem.IMPLAUSIBLE, 0)
        own = ruled_out(own, wrong_scale, Verdict.OTHER) if self.recipe.in_context else own
        problem[[has_stuck_axis(each.T) for each in acc]] = Problem.STUCK_AXIS
        problem[~np.isfinite(own.sum(1))] = Problem.MODEL_FAILED
        problems[clips.window, column] = problem
        chances[clips.window, column] = np.where(problem[:, None] > 0, 0, own)
        return _Seen(clips.window, column, description)

    def _add_speeds(self, estimates: Estimates, seen: Sequence[_Seen], mask: Flags) -> None:
        rows = np.flatnonzero(mask.any(1))
        (known,) = self.speed.input_shapes["mask"]  # an older network knows only the first devices
        inputs: dict[str, Floats | Flags] = {"mask": mask[rows, :known]}
        for index, device in enumerate(DEVICES):
            if device in self.speed.input_shapes:
                values = np.zeros((len(mask), *self.speed.input_shapes[device]), np.float32)
                for window, column, description in seen:
                    if (own := column == index).any():
                        values[window[own]] = description.speed_input[own]
                inputs[device] = values[rows]
        outputs = self.speed.run(inputs)
        slowest_mps = 0 if self.recipe.in_context else SPEED_MPS[0]
        sound = (outputs["speed_mps"] >= slowest_mps) & (outputs["speed_mps"] <= SPEED_MPS[1])
        # No number is better than a wrong one, and walking without a speed would still lengthen a walk.
        estimates["activity"][rows[~sound]] = Activity.OTHER
        estimates["problem"][rows[~sound]] = Problem.IMPLAUSIBLE
        estimates["device_in_mask"][rows[~sound]] = mask[rows[~sound]] = False
        outputs["device_speed_mps"][~mask[rows, :known]] = np.nan
        for name, values in outputs.items():
            field = estimates[name] if values.ndim == 1 else estimates[name][:, :known]
            field[rows[sound]] = values[sound]
        if self.recipe.in_context:
            unsure = (estimates["offset_sd_mps"] > MOST_OFFSET_SD_MPS) | (
                estimates["speed_mps"] < SPEED_MPS[0]
            )
            _withhold_speed(estimates, np.flatnonzero(unsure), Problem.UNFAMILIAR_GAIT)


def _supported(seen: Sequence[_Seen], mask: Flags) -> Flags:
    """Find the walking wrists that rest on something, and so cannot feel how long the steps are."""
    supported = np.zeros_like(mask)
    for window, column, description in seen:
        if description.supported is not None:
            supported[window, column] = description.supported
    return supported & mask


def _withhold_speed(estimates: Estimates, rows: Indices, reason: Problem) -> None:
    """Remove these windows' speeds. They still count as walking, and for steps."""
    estimates["problem"][rows] = reason
    for name in ("speed_mps", "noise_sd_mps", "offset_sd_mps", "device_speed_mps"):
        estimates[name][rows] = np.nan


def _add_evidence(estimates: Estimates, seen: Sequence[_Seen], chances: Floats, leaders: Indices) -> None:
    """Store what a window's neighbours are judged by: its leading device's chances, and when it moved."""
    estimates["surprise"] = surprise(chances[np.arange(len(leaders)), leaders])
    for window, column, description in seen:
        if description.span is not None:
            leads = leaders[window] == column
            estimates["moving_ds"][window[leads]] = np.rint(10 * np.column_stack(description.span)[leads])


def _add_distances(estimates: Estimates, seen: Sequence[_Seen]) -> None:
    """Store the distance that the shoes covered, as the mean of those that moved and can tell."""
    for window, _, description in seen:
        if description.strides is not None:
            known = np.isfinite(distance_m := description.strides.distance_m)
            feet = np.bincount(window[known], minlength=len(estimates))
            total_m = np.bincount(window[known], distance_m[known], len(estimates))
            np.divide(total_m, feet, out=estimates["foot_distance_m"], where=feet > 0, casting="same_kind")


def _add_strides(estimates: Estimates, seen: Sequence[_Seen], mask: Flags) -> None:
    """Store the stride times. Timed strides are one foot's, or an uneven gait would count as variable."""
    for device, (window, column, description) in product(_STRIDE_TIMERS, seen):
        used = (column == DEVICES.index(device)) & mask[window, column]
        if not used.any():
            continue
        if (strides := description.strides) is not None:
            estimates["device_integrated"][window[used], column[used]] = strides.integrated[used]
            timed = used & (strides.timed_count > 0)
            estimates["timed_strides"][window[timed]] = strides.timed_count[timed]
            estimates["timed_stride_mean_s"][window[timed]] = strides.timed_mean_s[timed]
            estimates["timed_stride_sd_s"][window[timed]] = strides.timed_sd_s[timed]
        estimates["stride_time_s"][window[used]] = description.stride_time_s[used]
        estimates["device_stride_time_s"][window[used], column[used]] = description.stride_time_s[used]
