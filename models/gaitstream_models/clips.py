"""One device's part of many windows, checked and on the grid. Training and serving both start here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import Problem
from gaitstream_models.plausibility import GRAVITY_MPS2, acceleration_problem
from gaitstream_models.resampling import LENGTH, STEP_MS, Flags, Floats, Grid, resample, timed
from gaitstream_models.windows import Device, Sensor, Signal, Window

Kind = Literal["phone", "watch", "shoe"]
KINDS: tuple[Kind, ...] = get_args(Kind)
KIND_OF: dict[Device, Kind] = {"phone": "phone", "watch": "watch", "left_shoe": "shoe", "right_shoe": "shoe"}

# Sensor noise on a table is 0.01 to 0.03 m/s² an axis; a resting body adds breathing and tremor.
TABLE_SD_MPS2 = 0.05
# The gentlest walking in the corpus, a phone held for reading at 0.5 m/s, moves over twice as much.
RESTING_SD_MPS2 = 0.2
# Unclipped peaks differ from stride to stride, so this many samples on the very top is a sensor's limit.
PLATEAU_SAMPLES = 4
# The lowest ranges that sensors offer, 2 g and 245 deg/s, less a margin. Nothing clips under them.
LOWEST_LIMIT: dict[Sensor, float] = {"acc": 1.8 * GRAVITY_MPS2, "gyro": 4.0}
# Filtering after a 2 g limit ripples the plateau. Samples still crowd at the limit, against those just
# under it, and no two in a row get far above it.
UNDER_2_G_MPS2, NEAR_2_G_MPS2, RIPPLED_2_G_MPS2 = 15.6, (18.6, 20.6), 21.7
FEWEST_NEAR_2_G, CROWDING = 8, 0.55

# An optional sensor's channel count, and how its columns become those channels.
_CHANNELS: dict[Sensor, tuple[int, Callable[[Floats], Floats]]] = {
    "gyro": (3, lambda values: values),
    "orientation": (1, lambda values: np.linalg.norm(values, axis=1, keepdims=True)),
    "pressure": (
        2,
        lambda cells: np.column_stack([cells[:, : max(cells.shape[1] - 1, 1)].mean(1), cells[:, -1]]),
    ),
}


@dataclass(frozen=True, slots=True)
class Clips:
    """Signals are (rows, channels, LENGTH). An absent sensor reads zero; one not asked for has no length."""

    window: NDArray[np.intp]  # the row's index among the windows
    acc: Floats
    valid: Flags  # (rows, LENGTH); false in gaps
    gyro: Floats
    gyro_valid: Flags
    orientation: Floats  # the magnitude of the three angles
    pressure: Floats  # forefoot and heel, taken to be the last cell
    clipped: Flags
    height_m: Floats  # NaN where unknown
    leg_length_m: Floats

    def __len__(self) -> int:
        return len(self.window)


class Cut(NamedTuple):
    clips: Clips  # of the windows in which the device counts and moves
    problems: NDArray[np.uint8]  # for each window, why the device does not count, if it sent anything
    motion_sd_mps2: Floats  # for each window; NaN where the device does not count


def cut_clips(windows: Sequence[Window], device: Device, optional: Sequence[Sensor] = ()) -> Cut:
    """A device that is plainly at rest gets no clip, so that most of a day costs little."""
    problems, motion_sd_mps2 = np.zeros(len(windows), np.uint8), np.full(len(windows), np.nan, np.float32)
    moving = {}
    for row, window in enumerate(windows):
        signal = window.signals.get((device, "acc"))
        if signal is None or not len(signal.t_ms) or signal.t_ms[-1] < window.start_ms:
            continue
        inside = signal.values[signal.t_ms.searchsorted(window.start_ms) :]
        if problem := acceleration_problem(inside) if len(inside) > 10 else Problem.TOO_FEW_SAMPLES:
            problems[row] = problem
        elif (sound := timed(signal, window.start_ms)) is None:
            problems[row] = Problem.TOO_FEW_SAMPLES
        else:
            motion_sd_mps2[row] = sd_mps2 = _motion_sd_mps2(inside, sound.step_ms)
            if sd_mps2 >= RESTING_SD_MPS2:
                moving[row] = sound
    chosen = [windows[row] for row in moving]
    acc, valid = resample(list(moving.values()), 3)
    extra = {sensor: _optional(chosen, device, sensor, sensor in optional) for sensor in _CHANNELS}
    clipped = np.zeros(len(chosen), bool)
    if KIND_OF[device] == "shoe" and chosen:
        clipped = _rippled_at_2_g(acc) | [_on_a_limit(window, device) for window in chosen]
    clips = Clips(
        window=np.array(list(moving), np.intp),
        acc=acc,
        valid=valid,
        gyro=extra["gyro"].values,
        gyro_valid=extra["gyro"].valid,
        orientation=extra["orientation"].values,
        pressure=extra["pressure"].values,
        clipped=clipped,
        height_m=np.array([window.height_m or np.nan for window in chosen], np.float32),
        leg_length_m=np.array([window.leg_length_m or np.nan for window in chosen], np.float32),
    )
    return Cut(clips, problems, motion_sd_mps2)


def join_clips(parts: Sequence[Clips]) -> Clips:
    if len(parts) == 1:
        return parts[0]
    return Clips(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Clips)))


def _motion_sd_mps2(acc: Floats, step_ms: float) -> float:
    """A fast sensor is averaged down to about the grid's rate, so that its wider noise is not motion."""
    if (block := round(STEP_MS / step_ms)) > 1:
        acc = np.einsum("ijk->ik", acc[: len(acc) // block * block].reshape(-1, block, 3)) / block
    moved = acc - acc[0]
    mean = np.einsum("ij->j", moved) / len(acc)
    return math.sqrt(max(np.einsum("ij,ij->", moved, moved) / len(acc) - mean.dot(mean), 0))


def _optional(windows: list[Window], device: Device, sensor: Sensor, wanted: bool) -> Grid:
    channels, reduce = _CHANNELS[sensor]
    present = {}
    for row, window in enumerate(windows if wanted else ()):
        signal = window.signals.get((device, sensor))
        if signal and (sound := timed(Signal(signal.t_ms, reduce(signal.values)), window.start_ms)):
            present[row] = sound
    values = np.zeros((len(windows), channels, LENGTH if wanted else 0), np.float32)
    valid = np.zeros((len(windows), values.shape[2]), bool)
    if present:
        values[list(present)], valid[list(present)] = resample(list(present.values()), channels)
    return Grid(values, valid)


def _on_a_limit(window: Window, device: Device) -> bool:
    for sensor, lowest in LOWEST_LIMIT.items():
        signal = window.signals.get((device, sensor))
        if signal is not None and len(signal.t_ms):
            sizes = np.abs(signal.values)
            top = float(sizes.max())
            # A fast sensor puts more samples on every rounded peak.
            fewest = PLATEAU_SAMPLES * max(1.0, len(sizes) / LENGTH)
            if top > lowest and np.count_nonzero(sizes == top) >= fewest:
                return True
    return False


def _rippled_at_2_g(acc: Floats) -> Flags:
    sizes = np.abs(acc).max(1)
    under, near, over = ((sizes > limit).sum(-1) for limit in (UNDER_2_G_MPS2, *NEAR_2_G_MPS2))
    crowded = near - over >= np.maximum(CROWDING * (under - near), FEWEST_NEAR_2_G)
    rippled: Flags = crowded & (np.abs(acc[..., 1:] + acc[..., :-1]).max((1, 2)) < 2 * RIPPLED_2_G_MPS2)
    return rippled
