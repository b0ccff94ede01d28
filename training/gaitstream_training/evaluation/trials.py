"""Runs models on recordings through the serving path, once for each combination of devices."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.correction.averages import trimmed_mean
from gaitstream_models.correction.context import in_context
from gaitstream_models.correction.intervals import half_width_mps
from gaitstream_models.devices import KIND_OF, Device, Kind
from gaitstream_models.estimates import Activity, Estimates
from gaitstream_models.inference.bundle import Models
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_training.augmentation import map_acc, resampled, rescaled, rotated, servable, unfiltered
from gaitstream_training.corpus import Recording

AS_RECORDED = "as recorded"
UNCUT = "uncut"  # the whole recording, so that the models must find where the walk starts and ends
COMBINATIONS: dict[str, tuple[Device, ...]] = {
    "phone": ("phone",),
    "watch": ("watch",),
    "trunk": ("trunk",),
    "one shoe": ("left_shoe",),
    "other shoe": ("right_shoe",),
    "shoes": ("left_shoe", "right_shoe"),
    "phone + watch": ("phone", "watch"),
    "phone + shoes": ("phone", "left_shoe", "right_shoe"),
    "watch + shoes": ("watch", "left_shoe", "right_shoe"),
    "watch + trunk": ("watch", "trunk"),
    "trunk + shoes": ("left_shoe", "right_shoe", "trunk"),
    "phone + watch + trunk": ("phone", "watch", "trunk"),
    "phone + watch + shoes": ("phone", "watch", "left_shoe", "right_shoe"),
}
SINGLE_KINDS: dict[str, Kind] = {"phone": "phone", "watch": "watch", "trunk": "trunk", "shoes": "shoe"}
SHORTER_STEPS = "steps 30% shorter"
# Copies of a trunk's walk at these speeds: by slower steps alone, and by slower and shorter ones.
SLOWED = {
    "slowed to 0.45 m/s": (0.45, 1.0),
    "slowed to 0.3 m/s": (0.3, 0.6),
    "slowed to 0.2 m/s": (0.2, 0.45),
}
STANDING_S = 6  # is added at each end of a counted walk, so that its last steps fall in a window
_LIMIT_MPS2 = 2 * GRAVITY_MPS2
CONDITIONS: dict[str, Callable[[Recording], Recording]] = {
    "rotated": lambda recording: rotated(recording, np.random.default_rng(len(recording.name))),
    "mirrored": lambda recording: map_acc(recording, np.negative),
    "10 Hz": lambda recording: resampled(recording, 10),
    "10 Hz, unfiltered": lambda recording: unfiltered(recording, 10),
    "12.5 Hz, unfiltered": lambda recording: unfiltered(recording, 12.5),
    "20 Hz": lambda recording: resampled(recording, 20),
    "20 Hz, unfiltered": lambda recording: unfiltered(recording, 20),
    "25 Hz": lambda recording: resampled(recording, 25),
    "200 Hz": lambda recording: resampled(recording, 200),
    "no height": lambda recording: replace(recording, height_m=np.nan, leg_length_m=np.nan),
    "no gyroscope": lambda recording: _keeping(recording, lambda _, sensor: sensor != "gyro"),
    "5% of gain": lambda recording: map_acc(recording, lambda acc: 1.05 * acc),
    "clipped at 2 g": lambda recording: map_acc(recording, lambda acc: acc.clip(-_LIMIT_MPS2, _LIMIT_MPS2)),
}


@dataclass(frozen=True, eq=False)
class Trial:
    """The windows of one recording's labelled span, as some of its devices saw them."""

    recording: Recording
    devices: str
    condition: str
    estimates: Estimates
    stored: Estimates  # the same, before they were judged in context

    @property
    def walking(self) -> NDArray[np.bool_]:
        walking: NDArray[np.bool_] = self.estimates["activity"] == Activity.WALKING
        return walking

    @property
    def errors_mps(self) -> NDArray[np.float64]:
        return self.estimates["speed_mps"].astype(np.float64) - self.recording.speed_mps

    @property
    def speed_mps(self) -> float:
        """The trial's speed. As for a walk, it is NaN unless half of the walking windows have one."""
        enough = 2 * np.isfinite(self.estimates["speed_mps"]).sum() >= self.walking.sum()
        return self.typical("speed_mps") if enough else np.nan

    @property
    def place(self) -> str:
        carried = self.recording.carried if self.devices in ("phone", "watch") else ""
        return ", ".join(filter(None, [self.devices, self.recording.set, carried]))

    def typical(self, field: str) -> float:
        """Return the trimmed mean of a field over the windows that have a value, as for a walk."""
        values = self.estimates[field]
        return trimmed_mean(values[np.isfinite(values)])


def run_trials(models: Models, recordings: Iterable[Recording], conditions: bool = False) -> Iterator[Trial]:
    """Run the models on recordings, and on a copy of each walk with shorter steps.

    With `conditions`, walks with a reference speed are also run as other sensors would record them.
    """
    for recording in recordings:
        if not recording.starts_ms():
            continue
        walk, versions = recording.activity == "walking", {AS_RECORDED: recording}
        if walk and (recording.speed_mps > 0 or {"phone", "watch"} <= set(recording.devices)):
            versions[SHORTER_STEPS] = rescaled(recording, 1, 1, 0.7)
        if conditions and walk and recording.speed_mps > 0:
            versions |= {name: change(recording) for name, change in CONDITIONS.items()}
            if "trunk" in recording.devices:
                versions |= {name: _slowed(recording, *slowing) for name, slowing in SLOWED.items()}
        if conditions and walk and (recording.distance_m > 0 or recording.steps > 0):
            versions[UNCUT] = _uncut(recording, STANDING_S if recording.steps > 0 else 0)
        for name, devices in COMBINATIONS.items():
            if all(d in recording.devices and KIND_OF[d] in models.recognisers for d in devices):
                for condition in versions if name in SINGLE_KINDS else [AS_RECORDED]:
                    if condition not in SLOWED or name == "trunk":
                        trial = run_trial(models, versions[condition], name)
                        yield replace(trial, recording=replace(recording, samples={}), condition=condition)


def run_trial(models: Models, recording: Recording, devices: str) -> Trial:
    worn = _keeping(recording, lambda device, _: device in COMBINATIONS[devices])
    stored = models.estimate([worn.window(start_ms) for start_ms in worn.starts_ms()])
    return Trial(
        recording, devices, AS_RECORDED, in_context(np.array(worn.starts_ms(), np.int64), stored), stored
    )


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


def _slowed(recording: Recording, speed_mps: float, shorter: float) -> Recording:
    trunk = _keeping(recording, lambda device, _: device == "trunk")
    shorter = max(shorter, speed_mps / recording.speed_mps)
    return servable(rescaled(trunk, 1, recording.speed_mps * shorter / speed_mps, shorter))


def _uncut(recording: Recording, standing_s: float) -> Recording:
    padding = ((round(standing_s * recording.rate_hz),) * 2, (0, 0))
    samples = {
        key: np.pad(values, padding) if key[1] == "gyro" else np.pad(values, padding, "edge")
        for key, values in recording.samples.items()
    }
    end_s = len(next(iter(samples.values()))) / recording.rate_hz + 1
    return replace(recording, samples=samples, start_s=0, end_s=end_s)


def _keeping(recording: Recording, kept: Callable[[str, str], bool]) -> Recording:
    return replace(
        recording, samples={key: values for key, values in recording.samples.items() if kept(*key)}
    )
