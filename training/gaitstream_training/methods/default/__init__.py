"""Trains the shipped method."""

from collections.abc import Iterator

import numpy as np

from gaitstream_training.augmentation import other_body, other_sensor
from gaitstream_training.corpus import Recording
from gaitstream_training.examples import Variant
from gaitstream_training.methods.default.fusion import fit_speed
from gaitstream_training.methods.default.recogniser import fit_recogniser
from gaitstream_training.methods.method import Method

COPIES, COPIES_IF_SCARCE = 4, 9
SHORT_S = 15  # a recording shorter than this holds few windows, so they overlap more


def vary(recording: Recording, rng: np.random.Generator) -> Iterator[Variant]:
    short = recording.end_s - recording.start_s < SHORT_S
    yield Variant(recording, recording, hop_ms=1000 if short else 2500)
    scarce = recording.speed_mps > 0 or recording.activity == "cycling"
    for copy in range(COPIES_IF_SCARCE if scarce else COPIES):
        slowed = copy % 3 == 1
        body, speed_factor = other_body(recording, rng, slowed)
        yield Variant(other_sensor(body, rng), body, speed_factor, True, slowed, 2000 if short else 5000)


METHOD = Method(vary, fit_speed, fit_recogniser)
