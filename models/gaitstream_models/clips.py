"""One device's part of many windows, checked and on the grid. Training and serving both start here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import Problem
from gaitstream_models.plausibility import GRAVITY_MPS2, acceleration_problem
from gaitstream_models.resampling import LENGTH, MARGIN, Flags, Floats, resample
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
# Filtering after a 2 g limit ripples the plateau, but leaves this share of samples near it and none far above.
NEAR_2_G_SHARE, NEAR_2_G_MPS2, RIPPLED_2_G_MPS2 = 0.03, (18.6, 20.6), 26.0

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
    """Signals are (rows, channels, LENGTH). An optional sensor that is absent, or not asked for, reads zero."""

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

    def take(self, rows: Flags | NDArray[np.intp]) -> "Clips":
        return Clips(*(getattr(self, field.name)[rows] for field in fields(self)))

    def motion_sd_mps2(self) -> Floats:
        acc, valid = self.acc[..., MARGIN:], self.valid[:, None, MARGIN:]
        count = valid.sum(-1, np.float32, keepdims=True)
        centred = (acc - (acc * valid).sum(-1, keepdims=True) / count) * valid
        spread: Floats = np.sqrt((centred * centred).sum(-1).sum(-1) / count[:, 0, 0])
        return spread


def cut_clips(
    windows: Sequence[Window], device: Device, optional: Sequence[Sensor] = ()
) -> tuple[Clips, NDArray[np.uint8]]:
    """The clips in which the device counts, and for each window why it does not, if it sent anything."""
    problems = np.zeros(len(windows), np.uint8)
    rows, signals = [], []
    for row, window in enumerate(windows):
        signal = window.signals.get((device, "acc"))
        if signal is None or not len(signal.t_ms) or signal.t_ms[-1] < window.start_ms:
            continue
        inside = signal.values[signal.t_ms.searchsorted(window.start_ms) :]
        problems[row] = problem = (
            acceleration_problem(inside) if len(inside) > 10 else Problem.TOO_FEW_SAMPLES
        )
        if not problem:
            rows.append(row)
            signals.append(signal)
    acc, valid, enough = _grid(signals, [windows[row] for row in rows], 3)
    enough &= np.isfinite(acc.sum(-1).sum(-1))
    problems[np.array(rows, np.intp)[~enough]] = Problem.TOO_FEW_SAMPLES
    kept = np.array(rows, np.intp)[enough]
    chosen = [windows[row] for row in kept]
    extra = {sensor: _optional(chosen, device, sensor, sensor in optional) for sensor in _CHANNELS}
    clipped = np.zeros(len(kept), bool)
    if KIND_OF[device] == "shoe":
        clipped[:] = [_on_a_limit(window, device) for window in chosen]
        clipped |= _rippled_at_2_g(acc[enough])
    clips = Clips(
        window=kept,
        acc=acc[enough],
        valid=valid[enough],
        gyro=extra["gyro"][0],
        gyro_valid=extra["gyro"][1],
        orientation=extra["orientation"][0],
        pressure=extra["pressure"][0],
        clipped=clipped,
        height_m=np.array([window.height_m or np.nan for window in chosen], np.float32),
        leg_length_m=np.array([window.leg_length_m or np.nan for window in chosen], np.float32),
    )
    return clips, problems


def _grid(signals: list[Signal], windows: list[Window], channels: int) -> tuple[Floats, Flags, Flags]:
    if not signals:
        return np.zeros((0, channels, LENGTH), np.float32), np.zeros((0, LENGTH), bool), np.zeros(0, bool)
    return resample(signals, [window.start_ms for window in windows])


def _optional(windows: list[Window], device: Device, sensor: Sensor, wanted: bool) -> tuple[Floats, Flags]:
    channels, reduce = _CHANNELS[sensor]
    values = np.zeros((len(windows), channels, LENGTH if wanted else 0), np.float32)
    valid = np.zeros((len(windows), values.shape[2]), bool)
    found = [(row, window.signals.get((device, sensor))) for row, window in enumerate(windows) if wanted]
    present = {row: Signal(s.t_ms, reduce(s.values)) for row, s in found if s is not None and len(s.t_ms) > 1}
    if present:
        grid, grid_valid, enough = _grid(list(present.values()), [windows[row] for row in present], channels)
        enough &= np.isfinite(grid.sum(-1).sum(-1))
        rows = np.array(list(present))[enough]
        values[rows], valid[rows] = grid[enough], grid_valid[enough]
    return values, valid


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
    near = ((sizes > NEAR_2_G_MPS2[0]) & (sizes < NEAR_2_G_MPS2[1])).mean(-1)
    rippled: Flags = (near > NEAR_2_G_SHARE) & (sizes.max(-1) < RIPPLED_2_G_MPS2)
    return rippled
