"""Runs models on recordings through the serving path, once for each combination of devices."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.devices import KIND_OF, Device
from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.inference.bundle import Models
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_training.augmentation import map_acc, resampled, rotated
from gaitstream_training.corpus import Recording

AS_RECORDED = "as recorded"
UNCUT = "uncut"  # the whole recording, so that the models must find where the walk starts and ends
COMBINATIONS: dict[str, tuple[Device, ...]] = {
    "phone": ("phone",),
    "watch": ("watch",),
    "one shoe": ("left_shoe",),
    "other shoe": ("right_shoe",),
    "shoes": ("left_shoe", "right_shoe"),
    "phone + watch": ("phone", "watch"),
    "phone + shoes": ("phone", "left_shoe", "right_shoe"),
    "watch + shoes": ("watch", "left_shoe", "right_shoe"),
    "all devices": ("phone", "watch", "left_shoe", "right_shoe"),
}
_LIMIT_MPS2 = 2 * GRAVITY_MPS2
CONDITIONS: dict[str, Callable[[Recording], Recording]] = {
    "rotated": lambda recording: rotated(recording, np.random.default_rng(len(recording.name))),
    "mirrored": lambda recording: map_acc(recording, np.negative),
    "20 Hz": lambda recording: resampled(recording, 20),
    "25 Hz": lambda recording: resampled(recording, 25),
    "200 Hz": lambda recording: resampled(recording, 200),
    "no height": lambda recording: replace(recording, height_m=np.nan, leg_length_m=np.nan),
    "no gyroscope": lambda recording: _keeping(recording, lambda _, sensor: sensor != "gyro"),
    "clipped at 2 g": lambda recording: map_acc(recording, lambda acc: acc.clip(-_LIMIT_MPS2, _LIMIT_MPS2)),
}


@dataclass(frozen=True, eq=False)
class Trial:
    """The windows of one recording's labelled span, as some of its devices saw them."""

    recording: Recording
    devices: str
    condition: str
    estimates: Estimates

    @property
    def walking(self) -> NDArray[np.bool_]:
        walking: NDArray[np.bool_] = self.estimates["activity"] == Activity.WALKING
        return walking

    @property
    def errors_mps(self) -> NDArray[np.float64]:
        return self.estimates["speed_mps"].astype(np.float64) - self.recording.speed_mps

    @property
    def speed_mps(self) -> float:
        return self.typical("speed_mps")

    @property
    def place(self) -> str:
        carried = self.recording.carried if self.devices in ("phone", "watch") else ""
        return ", ".join(filter(None, [self.devices, self.recording.set, carried]))

    def typical(self, field: str) -> float:
        """As for a walk: the trimmed mean of the windows that have a value."""
        values = self.estimates[field]
        return trimmed_mean(values[np.isfinite(values)])


def run_trials(models: Models, recordings: Iterable[Recording], conditions: bool = False) -> Iterator[Trial]:
    """With `conditions`, walks with a reference speed are also run as other sensors would record them."""
    for recording in recordings:
        if not recording.starts_ms():
            continue
        versions = {AS_RECORDED: recording}
        if conditions and recording.activity == "walking" and recording.speed_mps > 0:
            versions |= {name: change(recording) for name, change in CONDITIONS.items()}
            if recording.distance_m > 0 and "left_shoe" in recording.devices:
                duration_s = len(recording.samples["left_shoe", "acc"]) / recording.rate_hz
                versions[UNCUT] = replace(recording, start_s=0, end_s=duration_s + 1)
        for name, devices in COMBINATIONS.items():
            if all(d in recording.devices and KIND_OF[d] in models.recognisers for d in devices):
                for condition in [AS_RECORDED] if len(devices) == 1 and "shoe" in name else versions:
                    estimates = _estimate(models, versions[condition], devices)
                    yield Trial(replace(recording, samples={}), name, condition, estimates)


def mean_with_half_width(trials: list[Trial]) -> tuple[float, float]:
    """The plain mean of these walks' speeds and half its 90% interval, as for a day."""
    parts = [trial.estimates[np.isfinite(trial.estimates["speed_mps"])] for trial in trials]
    noise, offset = (
        float(np.mean([part[name].mean() for part in parts])) for name in ("noise_sd_mps", "offset_sd_mps")
    )
    windows = len(parts) ** 2 / sum(1 / len(part) for part in parts)
    return float(np.mean([trial.speed_mps for trial in trials])), half_width_mps(noise, offset, windows)


def grouped(trials: Iterable[Trial], key: Callable[[Trial], Any]) -> dict[Any, list[Trial]]:
    groups: dict[Any, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial), []).append(trial)
    return dict(sorted(groups.items()))


def _estimate(models: Models, recording: Recording, devices: tuple[Device, ...]) -> Estimates:
    worn = _keeping(recording, lambda device, _: device in devices)
    return models.estimate([worn.window(start_ms) for start_ms in worn.starts_ms()])


def _keeping(recording: Recording, kept: Callable[[str, str], bool]) -> Recording:
    return replace(
        recording, samples={key: values for key, values in recording.samples.items() if kept(*key)}
    )
