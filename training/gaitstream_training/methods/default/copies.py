"""The altered copies of each recording that the shipped method learns from."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitstream_training.augmentation import (
    CRAWLING,
    FRAIL,
    SHORT_STEPS,
    other_body,
    other_sensor,
    unfiltered,
    with_shorter_steps,
)
from gaitstream_training.corpus import Recording
from gaitstream_training.daily_life import holding_on, limping, on_a_road, trembling
from gaitstream_training.examples import Variant

COPIES, COPIES_IF_SCARCE, SHORTENED_COPIES = 4, 8, 2
FOLDING_HZ = (9.6, 13)
SHORT_S = 15  # a recording shorter than this holds few windows, so they overlap more
HOLDING_SHARE, TREMBLING_SHARE = 0.7, 0.2  # of the recordings with a watch
_SLOWINGS = (None, SHORT_STEPS, None, FRAIL)


def vary(recording: Recording, rng: np.random.Generator) -> Iterator[Variant]:
    """Yield the recording, then copies with other bodies, gaits, sensors and circumstances."""
    short = recording.span_s < SHORT_S
    hop_ms = 2500 if short else 5000
    yield Variant(recording, hop_ms=1000 if short else 2500)
    scarce = recording.speed_mps > 0 or recording.activity in ("cycling", "chores")
    for copy in range(COPIES_IF_SCARCE if scarce else COPIES):
        slowing = _SLOWINGS[copy % len(_SLOWINGS)]
        body, speed_factor = other_body(recording, rng, slowing)
        yield Variant(other_sensor(body, rng), speed_factor, True, bool(slowing), hop_ms)
    if recording.activity == "walking" and (recording.speed_mps > 0 or len(recording.devices) > 1):
        for _ in range(SHORTENED_COPIES):
            body, speed_factor = with_shorter_steps(recording, rng)
            yield Variant(body, speed_factor, True, True, hop_ms, shortened=True)
    if "trunk" in recording.devices:  # a slow sensor folds its sharp heel strikes into a false limp
        yield Variant(unfiltered(recording, rng.uniform(*FOLDING_HZ)), altered=True, hop_ms=hop_ms)
    for changed in _in_daily_life(recording, rng):
        yield Variant(other_sensor(changed, rng), math.nan, True, True, hop_ms)


def _in_daily_life(recording: Recording, rng: np.random.Generator) -> Iterator[Recording]:
    if recording.activity == "cycling":
        yield from (on_a_road(recording, rng) for _ in range(COPIES_IF_SCARCE))
    if "trunk" in recording.devices and recording.activity == "walking":
        trunk = replace(recording, samples={("trunk", "acc"): recording.samples["trunk", "acc"]})
        yield other_body(trunk, rng, CRAWLING)[0]
        for slowing in (SHORT_STEPS, FRAIL, CRAWLING):
            yield other_body(limping(recording, rng), rng, slowing)[0]
    if "watch" in recording.devices:
        if recording.activity == "walking" and rng.random() < HOLDING_SHARE:
            yield holding_on(recording, rng)
        if rng.random() < TREMBLING_SHARE:
            yield trembling(recording, rng)
