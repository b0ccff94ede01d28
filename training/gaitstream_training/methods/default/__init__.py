"""Trains the shipped method."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitstream_training.augmentation import CRAWLING, FRAIL, SHORT_STEPS, other_body, other_sensor
from gaitstream_training.corpus import Recording
from gaitstream_training.daily_life import holding_on, limping, on_a_road, trembling
from gaitstream_training.examples import Variant
from gaitstream_training.methods.default.fusion import fit_speed
from gaitstream_training.methods.default.recogniser import fit_recogniser
from gaitstream_training.methods.method import Method

COPIES, COPIES_IF_SCARCE = 4, 8
SHORT_S = 15  # a recording shorter than this holds few windows, so they overlap more
HOLDING_SHARE, TREMBLING_SHARE = 0.7, 0.2  # of the recordings with a watch
_SLOWINGS = (None, SHORT_STEPS, None, FRAIL)


def vary(recording: Recording, rng: np.random.Generator) -> Iterator[Variant]:
    short = recording.span_s < SHORT_S
    yield Variant(recording, hop_ms=1000 if short else 2500)
    scarce = recording.speed_mps > 0 or recording.activity in ("cycling", "chores")
    for copy in range(COPIES_IF_SCARCE if scarce else COPIES):
        slowing = _SLOWINGS[copy % len(_SLOWINGS)]
        body, speed_factor = other_body(recording, rng, slowing)
        yield Variant(other_sensor(body, rng), speed_factor, True, bool(slowing), 2500 if short else 5000)
    for changed in _in_daily_life(recording, rng):
        yield Variant(other_sensor(changed, rng), math.nan, True, True, 2500 if short else 5000)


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


METHOD = Method(vary, fit_speed, fit_recogniser)
