"""The fit of every step at once agrees with the models' own fit of each."""

import numpy as np
import pytest

from gaitstream.outcomes.calibration.running_fit import running_corrections
from gaitstream_models.correction.calibration import Observation, fit_corrections


@pytest.mark.parametrize("bias", [0.8, 1.0, 1.15])
def test_each_step_has_the_correction_of_its_observations_alone(bias):
    chance, counts = np.random.default_rng(0), [0, 1, 2, 2, *range(3, 40), *range(40, 2001, 70)]
    estimated_mps, windows = chance.uniform(0.3, 1.9, 2000), chance.integers(3, 60, 2000)
    slips = np.where(chance.random(2000) < 0.1, 0.25, 0) + chance.normal(0, 0.03, 2000)
    true_mps = estimated_mps * (bias * estimated_mps**0.1 * np.exp(slips)).clip(0.6, 1.69)
    observed = [
        Observation("watch", "shoes", *each) for each in zip(estimated_mps, true_mps, windows, strict=True)
    ]
    assert running_corrections(estimated_mps, true_mps, windows.astype(float), counts) == [
        fit_corrections(observed[:count]).get("watch") for count in counts
    ]
