"""The regression on made-up walks whose true line is known."""

from dataclasses import fields

import numpy as np
import pytest

from gaitstream_training.corpus import Recording
from gaitstream_training.examples import LABEL, Examples
from gaitstream_training.methods.default.change_ridge import LevelWeights, Prior, fit_change_ridge
from gaitstream_training.methods.default.speed_regression import PHYSICAL_STEP

SPEEDS_MPS, SHORTER = (0.7, 1.0, 1.4), 0.7


def fitted(copies):
    """The coefficients of bounce and cadence, on 40 people's walks.

    The bounce follows step length, with a large offset for each person. The cadence follows speed closely,
    but does not change when steps are only shortened.
    """
    rng, blank = (
        np.random.default_rng(0),
        {f.name: "" if f.type is str else np.nan for f in fields(Recording)},
    )
    corpus, terms, labels = [], [], []
    for person in range(40):
        bounce_offset, cadence_offset = rng.normal(0, [0.3, 0.05])
        for speed_mps in SPEEDS_MPS:
            for copy, factor in enumerate((1, SHORTER)[:copies]):
                terms.append((np.log(speed_mps * factor) + bounce_offset, np.log(speed_mps) + cadence_offset))
                label = np.zeros((), LABEL)
                label[["recording", "copy", "speed_mps"]] = len(corpus), copy, speed_mps * factor
                label[["altered", "slowed", "shortened"]] = (bool(copy),) * 3
                labels.append(label)
            corpus.append(Recording(**blank | {"set": "s", "person": str(person), "start_s": 0, "end_s": 60}))
    examples = Examples(corpus, {}, np.array(terms, np.float32) / PHYSICAL_STEP, np.array(labels))
    prior = Prior(np.zeros(2), np.ones(2, bool))
    weights = LevelWeights(2, 0.1, 0.01, 0.2)
    fit = fit_change_ridge(
        examples.speed_input, examples.labels["speed_mps"], examples, np.ones(len(terms)), prior, weights
    )
    return fit.coefficients / PHYSICAL_STEP


def test_a_persons_change_is_read_at_its_size_though_the_ridge_would_shrink_it():
    assert fitted(copies=1).sum() == pytest.approx(1, abs=0.04)


def test_shorter_steps_are_read_though_cadence_alone_would_have_the_smaller_error():
    assert fitted(copies=1)[0] < 0.6
    bounce, cadence = fitted(copies=2)
    assert 1 - SHORTER**bounce >= 0.25
    assert bounce + cadence == pytest.approx(1, abs=0.1)
