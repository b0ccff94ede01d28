"""Labelled windows, described by a recipe along the path that serving uses."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.devices import KIND_OF, Device, Kind
from gaitstream_models.inference.wearing import CLASSES
from gaitstream_models.recipes.description import Recipe
from gaitstream_models.signal.clips import cut_clips
from gaitstream_models.signal.foot_strides import find_foot_strides
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.windows import Signal, Window
from gaitstream_training.corpus import ACTIVITIES, Recording

FEWEST_WINDOWS = 20  # with a speed, for anything to be fitted to them
GAP_SHARE = 0.1  # of altered windows lose up to 0.9 s of samples, as over a poor radio link

LABEL = np.dtype(
    [
        ("recording", "i4"),  # index into the corpus
        ("verdict", "i8"),  # index into CLASSES
        ("speed_mps", "f4"),  # the reference
        ("stride_speed_mps", "f4"),  # what a faultless shoe integrated in this very window
        ("speed_factor", "f4"),  # against the recording as it was made
        ("altered", "?"),
        ("slowed", "?"),
    ]
)


class Variant(NamedTuple):
    """A recording to learn from. `faultless` is the same movement before any sensor fault was added."""

    recording: Recording
    faultless: Recording
    speed_factor: float = 1.0
    altered: bool = False
    slowed: bool = False
    hop_ms: int = 5000


Vary = Callable[[Recording, np.random.Generator], Iterable[Variant]]


@dataclass(frozen=True)
class Examples:
    """Windows of one kind of device."""

    corpus: Sequence[Recording]
    recogniser_inputs: Mapping[str, NDArray[np.float16]]
    speed_input: Floats
    labels: NDArray[np.void]

    def __len__(self) -> int:
        return len(self.labels)

    def each(self, value: Callable[[Recording], Any]) -> NDArray[Any]:
        """A property of each window's recording."""
        return np.array([value(recording) for recording in self.corpus]).take(self.labels["recording"])

    def take(self, rows: Flags) -> "Examples":
        inputs = {name: values[rows] for name, values in self.recogniser_inputs.items()}
        return Examples(self.corpus, inputs, self.speed_input[rows], self.labels[rows])

    def joined(self, *others: "Examples") -> "Examples":
        return _concatenate([self, *others])


def collect_examples(
    corpus: Sequence[Recording], recipe: Recipe, vary: Vary, seed: int, advance: Callable[[], None]
) -> dict[Kind, Examples]:
    parts = defaultdict(list)
    for index, recording in enumerate(corpus):
        # Seeded by name, so that a recording's variants do not depend on what else is in the corpus.
        rng = np.random.default_rng([seed, crc32(f"{recording.subject}/{recording.name}".encode())])
        windows = list(_windows(vary(recording, rng), rng))
        for device in recording.devices:
            if examples := _describe(corpus, index, device, windows, recipe):
                parts[KIND_OF[device]].append(examples)
        advance()
    return {kind: _concatenate(examples) for kind, examples in parts.items()}


def _windows(variants: Iterable[Variant], rng: np.random.Generator) -> Iterator[tuple[Variant, Window]]:
    for variant in variants:
        starts = variant.recording.starts_ms(variant.hop_ms)
        slack_ms = (starts.stop - 1 - starts[-1]) if starts and variant.altered else 0
        shift_ms = int(rng.integers(slack_ms + 1))
        for start_ms in starts:
            window = variant.recording.window(start_ms + shift_ms)
            yield variant, _with_gap(window, rng) if variant.altered and rng.random() < GAP_SHARE else window


def _with_gap(window: Window, rng: np.random.Generator) -> Window:
    opens_ms, lasts_ms = window.start_ms + rng.uniform(-400, 4600), rng.uniform(150, 900)
    signals = {}
    for key, (t_ms, values) in window.signals.items():
        kept = (t_ms < opens_ms) | (t_ms > opens_ms + lasts_ms)
        signals[key] = Signal(t_ms[kept], values[kept])
    return replace(window, signals=signals)


def _describe(
    corpus: Sequence[Recording],
    index: int,
    device: Device,
    windows: list[tuple[Variant, Window]],
    recipe: Recipe,
) -> Examples | None:
    kind = KIND_OF[device]
    optional = recipe.optional_sensors.get(kind, ())
    clips = cut_clips([window for _, window in windows], device, optional).clips
    if not len(clips):
        return None
    kept = [windows[row] for row in clips.window]
    labels = np.zeros(len(kept), LABEL)
    labels["recording"] = index
    labels["verdict"] = CLASSES.index(ACTIVITIES[corpus[index].activity])
    labels["speed_factor"] = [variant.speed_factor for variant, _ in kept]
    labels["altered"] = [variant.altered for variant, _ in kept]
    labels["slowed"] = [variant.slowed for variant, _ in kept]
    labels["speed_mps"] = labels["speed_factor"] * corpus[index].speed_mps
    labels["stride_speed_mps"] = np.nan
    if kind == "shoe" and corpus[index].activity == "walking":
        faultless = cut_clips([v.faultless.window(w.start_ms) for v, w in kept], device, ["gyro"]).clips
        strides = find_foot_strides(faultless, body_motion(faultless.acc, faultless.valid))
        labels["stride_speed_mps"][faultless.window] = np.where(strides.integrated, strides.speed_mps, np.nan)
    description = recipe.describe(kind, clips)
    inputs = {name: values.astype(np.float16) for name, values in description.recogniser_inputs.items()}
    return Examples(corpus, inputs, description.speed_input, labels)


def _concatenate(parts: list[Examples]) -> Examples:
    return Examples(
        parts[0].corpus,
        {
            name: np.concatenate([part.recogniser_inputs[name] for part in parts])
            for name in parts[0].recogniser_inputs
        },
        np.concatenate([part.speed_input for part in parts]),
        np.concatenate([part.labels for part in parts]),
    )
