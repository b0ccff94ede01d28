"""One device's part of many windows, checked and on the grid. Training and serving both start here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Doubles, Flags, Floats, Indices
from gaitstream_models.devices import KIND_OF, Device, Sensor
from gaitstream_models.estimates import Problem
from gaitstream_models.signal.joined import FULL_RATE_HZ, Joined, join
from gaitstream_models.signal.plausibility import (
    FEWEST_TO_JUDGE,
    GRAVITY_MPS2,
    WEIGHTLESS_MPS2,
    acceleration_problem,
    plainly_fine,
)
from gaitstream_models.signal.resampling import LENGTH, STEP_MS, Grid, Stencil, resample
from gaitstream_models.windows import Signal, Window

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
COARSE_UNDER_HZ = 40

# An optional sensor's channel count, and how its columns become those channels.
_CHANNELS: dict[Sensor, tuple[int, Callable[[Floats], Floats] | None]] = {
    "gyro": (3, None),
    "orientation": (1, lambda values: np.linalg.norm(values, axis=1, keepdims=True)),
    "pressure": (
        2,
        lambda cells: np.column_stack([cells[:, : max(cells.shape[1] - 1, 1)].mean(1), cells[:, -1]]),
    ),
}


@dataclass(frozen=True, slots=True)
class Clips:
    """One device's resampled signals, with a row for each window.

    Signals are (rows, channels, LENGTH). An absent sensor reads zero; one not asked for has no length.
    """

    window: NDArray[np.intp]  # the row's index among the windows
    acc: Floats
    valid: Flags  # (rows, LENGTH); false in gaps
    gyro: Floats
    gyro_valid: Flags
    orientation: Floats  # the magnitude of the three angles
    pressure: Floats  # forefoot and heel, taken to be the last cell
    clipped: Flags
    rate_hz: Floats  # of the acceleration, as it was sent
    height_m: Floats  # NaN where unknown
    leg_length_m: Floats

    def __len__(self) -> int:
        return len(self.window)

    @property
    def coarse(self) -> Flags:
        """Whether the sensor is too slow to catch every impact."""
        return self.rate_hz < COARSE_UNDER_HZ


class Cut(NamedTuple):
    clips: Clips  # of the windows in which the device counts and moves
    problems: NDArray[np.uint8]  # for each window, why the device does not count, if it sent anything
    motion_sd_mps2: Floats  # for each window; NaN where the device does not count


def cut_clips(
    windows: Sequence[Window],
    device: Device,
    optional: Sequence[Sensor] = (),
    slowest_hz: float = FULL_RATE_HZ,
) -> Cut:
    """Check a device's samples and resample them. At rest it gets no clip, so most of a day costs little."""
    problems, motion_sd_mps2 = np.zeros(len(windows), np.uint8), np.full(len(windows), np.nan, np.float32)
    sent, signals = _sent(windows, device, "acc", slowest_hz)
    moving, acc, valid = sent, np.zeros((0, 3, LENGTH), np.float32), np.zeros((0, LENGTH), bool)
    stencils: list[Stencil] = []
    if signals:
        problems[sent], motion_sd_mps2[sent] = _judge(signals, slowest_hz)
        rows = np.flatnonzero(motion_sd_mps2[sent] >= RESTING_SD_MPS2)
        moving, (acc, valid) = sent[rows], resample(signals, rows, stencils)
    chosen = [windows[row] for row in moving.tolist()]
    clipped = np.zeros(len(chosen), bool)
    rate_hz = 1000 / signals.step_ms[rows] if signals else np.zeros(0)
    if KIND_OF[device] == "shoe" and signals and chosen:
        clipped = _rippled_at_2_g(acc) | _on_a_limit(signals, "acc")[rows]
    extra = {}
    for sensor, (channels, _) in _CHANNELS.items():
        length = LENGTH if sensor in optional else 0
        extra[sensor] = Grid(
            np.zeros((len(chosen), channels, length), np.float32), np.zeros((len(chosen), length), bool)
        )
        judged = sensor == "gyro" and KIND_OF[device] == "shoe"
        sent, signals = _sent(chosen if length or judged else (), device, sensor, slowest_hz)
        if signals and judged:
            clipped[sent] |= _on_a_limit(signals, sensor)
        if signals and length:
            rows = np.flatnonzero(signals.enough)
            extra[sensor].values[sent[rows]], extra[sensor].valid[sent[rows]] = resample(
                signals, rows, stencils
            )
    clips = Clips(
        window=moving,
        acc=acc,
        valid=valid,
        gyro=extra["gyro"].values,
        gyro_valid=extra["gyro"].valid,
        orientation=extra["orientation"].values,
        pressure=extra["pressure"].values,
        clipped=clipped,
        rate_hz=rate_hz.astype(np.float32),
        height_m=np.array([window.height_m or np.nan for window in chosen], np.float32),
        leg_length_m=np.array([window.leg_length_m or np.nan for window in chosen], np.float32),
    )
    return Cut(clips, problems, motion_sd_mps2)


def join_clips(parts: Sequence[Clips]) -> Clips:
    if len(parts) == 1:
        return parts[0]
    return Clips(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Clips)))


def _sent(
    windows: Sequence[Window], device: Device, sensor: Sensor, slowest_hz: float
) -> tuple[Indices, Joined | None]:
    """Find the windows in which a sensor has samples, and those samples."""
    rows, signals, starts_ms, key = [], [], [], (device, sensor)
    reduce = _CHANNELS[sensor][1] if sensor in _CHANNELS else None
    for row, window in enumerate(windows):
        signal = window.signals.get(key)
        if signal and len(signal.t_ms) and signal.t_ms.item(-1) >= window.start_ms:
            rows.append(row)
            signals.append(Signal(signal.t_ms, reduce(signal.values)) if reduce else signal)
            starts_ms.append(window.start_ms)
    return np.array(rows, np.intp), join(signals, starts_ms, slowest_hz) if rows else None


def _judge(acc: Joined, slowest_hz: float) -> tuple[NDArray[np.uint8], Doubles]:
    """Say why each row does not count, or else how much it moves."""
    count = acc.end - acc.opens
    with np.errstate(over="ignore", invalid="ignore"):
        magnitudes = np.sqrt(acc.values[0] ** 2 + acc.values[1] ** 2 + acc.values[2] ** 2)
        weightless = magnitudes < WEIGHTLESS_MPS2
        fine = plainly_fine(
            acc.past_margin(magnitudes) / count,
            acc.past_margin(weightless) / count if weightless.any() else np.zeros(len(count)),
        )
    too_slow = (acc.step_ms * slowest_hz > 1000) & (count > FEWEST_TO_JUDGE)
    lack = np.where(too_slow, Problem.RATE_TOO_LOW, Problem.TOO_FEW_SAMPLES)
    problems = np.where(acc.enough, Problem.NONE, lack).astype(np.uint8)
    for row in np.flatnonzero(~fine & (count > FEWEST_TO_JUDGE)).tolist():
        own = slice(acc.opens[row], acc.end[row])
        lasts_s = float(np.ptp(acc.t_ms[own])) / 1000
        problems[row] = acceleration_problem(acc.values[:, own].T, lasts_s) or problems[row]
    # A fast sensor is averaged down to about the grid's rate, so that its wider noise is not motion.
    sd_mps2, rows = np.full(len(count), np.nan), np.flatnonzero(problems == 0)
    blocks = np.where(acc.step_ms[rows] * 1.5 <= STEP_MS, np.rint(STEP_MS / acc.step_ms[rows]), 1).astype(int)
    for block in set(blocks.tolist()):
        alike = rows[blocks == block]
        sd_mps2[alike] = _sd_of_means(acc.values, acc.opens[alike], count[alike] // block, block)
    return problems, sd_mps2


def _sd_of_means(values: Floats, first: Indices, count: Indices, block: int) -> Doubles:
    """Take each row's SD over all axes, of the means of `count` blocks of samples from its `first`."""
    opens = count.cumsum() - count
    at = np.arange(0, block * count.sum(), block) + (first - block * opens).repeat(count)
    variance = np.zeros(len(count))
    for series in values:
        sums = series.take(at).astype(np.float64)
        for offset in range(1, block):
            sums += series[offset:].take(at)
        variance -= (np.add.reduceat(sums, opens) / count) ** 2
        sums *= sums
        variance += np.add.reduceat(sums, opens) / count
    sd: Doubles = np.sqrt(np.maximum(variance, 0)) / block
    return sd


def _on_a_limit(signals: Joined, sensor: Sensor) -> Flags:
    sizes, counts = np.abs(signals.values), signals.end - signals.first
    top = np.maximum.reduceat(sizes.max(0), signals.first)
    at_top = np.flatnonzero(sizes == top.repeat(counts)) % sizes.shape[1]
    on_top = np.bincount(signals.end.searchsorted(at_top, "right"), minlength=len(top))
    # A fast sensor puts more samples on every rounded peak.
    limited: Flags = (top > LOWEST_LIMIT[sensor]) & (
        on_top >= PLATEAU_SAMPLES * np.maximum(counts / LENGTH, 1)
    )
    return limited


def _rippled_at_2_g(acc: Floats) -> Flags:
    sizes = np.abs(acc).max(1)
    under, near, over = ((sizes > limit).sum(-1) for limit in (UNDER_2_G_MPS2, *NEAR_2_G_MPS2))
    crowded = near - over >= np.maximum(CROWDING * (under - near), FEWEST_NEAR_2_G)
    rippled: Flags = crowded & (np.abs(acc[..., 1:] + acc[..., :-1]).max((1, 2)) < 2 * RIPPLED_2_G_MPS2)
    return rippled
