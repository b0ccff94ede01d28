"""Labelled windows, described by a recipe along the path that serving uses."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Flags, Floats, Indices
from gaitstream_models.devices import KIND_OF, Device, Kind
from gaitstream_models.recipes.description import Recipe
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.windows import WINDOW_MS, Signal, Window
from gaitstream_training.corpus import ACTIVITIES, Recording
from gaitstream_training.shoe_speeds import shoe_speeds

FEWEST_WINDOWS = 20  # with a speed, for anything to be fitted to them
GAP_SHARE = 0.1  # of altered windows lose up to 0.9 s of samples, as over a poor radio link
STOP_SHARE = 0.12  # and these begin or end with up to 2.4 s of standing

LABEL = np.dtype(
    [
        ("recording", "i4"),  # index into the corpus
        ("copy", "i4"),  # which of the recording's variants
        ("verdict", "i8"),  # a Verdict
        ("speed_mps", "f4"),  # the reference
        ("shoe_speed_mps", "f4"),  # the strides that faultless shoes integrated in this very window
        ("brief", "?"),  # the window is mostly standing, whatever its recording's label
        ("speed_factor", "f4"),  # against the recording as it was made
        ("altered", "?"),
        ("slowed", "?"),
        ("shortened", "?"),
    ]
)


class Variant(NamedTuple):
    """A recording to learn from, or an altered copy of it."""

    recording: Recording
    speed_factor: float = 1.0
    altered: bool = False
    slowed: bool = False
    hop_ms: int = 5000
    shortened: bool = False  # it differs from the recording in the length of its steps alone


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
        """Look up a property of each window's recording."""
        return np.array([value(recording) for recording in self.corpus]).take(self.labels["recording"])

    def copies(self) -> Indices:
        """Number the recordings' copies, and give each window's."""
        names = self.labels["recording"].astype(np.int64) << 16 | self.labels["copy"]
        return np.unique(names, return_inverse=True)[1]

    def take(self, rows: Flags) -> "Examples":
        inputs = {name: values[rows] for name, values in self.recogniser_inputs.items()}
        return Examples(self.corpus, inputs, self.speed_input[rows], self.labels[rows])

    def joined(self, *others: "Examples") -> "Examples":
        return _concatenate([self, *others])


def collect_examples(
    corpus: Sequence[Recording], recipe: Recipe, vary: Vary, seed: int, advance: Callable[[], None]
) -> dict[Kind, Examples]:
    """Describe the windows of every recording and of its copies, for each kind of device."""
    parts = defaultdict(list)
    for index, recording in enumerate(corpus):
        # Seeded by name, so that a recording's variants do not depend on what else is in the corpus.
        rng = np.random.default_rng([seed, crc32(f"{recording.subject}/{recording.name}".encode())])
        windows = list(_windows(vary(recording, rng), rng))
        labels = _labels(index, recording, windows)
        for device in recording.devices:
            if examples := _describe(corpus, labels, device, [window for _, window in windows], recipe):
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
            if variant.altered and not variant.shortened and (draw := rng.random()) < GAP_SHARE + STOP_SHARE:
                window = _with_gap(window, rng) if draw < GAP_SHARE else _with_standing(window, rng)
            yield variant, window


def _with_standing(window: Window, rng: np.random.Generator) -> Window:
    standing_ms, at_start = rng.uniform(600, 2400), rng.random() < 0.5
    signals = {}
    for key, (t_ms, values) in window.signals.items():
        into_ms = t_ms - window.start_ms
        moving = np.clip(((into_ms if at_start else WINDOW_MS - into_ms) - standing_ms) / 500 + 0.5, 0.03, 1)
        posture = values.mean(0) * (key[1] != "gyro")
        if key[1] == "acc":
            posture *= GRAVITY_MPS2 / np.linalg.norm(posture)
        signals[key] = Signal(t_ms, (posture + moving[:, None] * (values - posture)).astype(np.float32))
    return replace(window, signals=signals)


def _with_gap(window: Window, rng: np.random.Generator) -> Window:
    opens_ms, lasts_ms = window.start_ms + rng.uniform(-400, 4600), rng.uniform(150, 900)
    signals = {}
    for key, (t_ms, values) in window.signals.items():
        kept = (t_ms < opens_ms) | (t_ms > opens_ms + lasts_ms)
        signals[key] = Signal(t_ms[kept], values[kept])
    return replace(window, signals=signals)


def _labels(index: int, recording: Recording, windows: list[tuple[Variant, Window]]) -> NDArray[np.void]:
    labels = np.zeros(len(windows), LABEL)
    labels["recording"], labels["verdict"] = index, ACTIVITIES[recording.activity]
    for name in ("speed_factor", "altered", "slowed", "shortened"):
        labels[name] = [getattr(variant, name) for variant, _ in windows]
    labels["copy"][1:] = np.cumsum([one is not other for (one, _), (other, _) in pairwise(windows)])
    middles_s = [
        (window.start_ms + WINDOW_MS / 2) / 1000 * recording.end_s / variant.recording.end_s
        for variant, window in windows
    ]
    labels["speed_mps"] = labels["speed_factor"] * recording.speed_mps
    labels["shoe_speed_mps"] = labels["speed_factor"] * shoe_speeds(recording, np.array(middles_s))
    return labels


def _describe(
    corpus: Sequence[Recording],
    labels: NDArray[np.void],
    device: Device,
    windows: list[Window],
    recipe: Recipe,
) -> Examples | None:
    kind, clips = KIND_OF[device], recipe.cut(windows, device).clips
    if not len(clips):
        return None
    description, labels = recipe.describe(kind, clips), labels[clips.window]
    labels["brief"] = False if description.brief is None else description.brief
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
