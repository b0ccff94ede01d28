"""The fit of every step at once agrees with a plain solution of each."""

import numpy as np
import pytest

from gaitstream_models.correction import calibration as c


def solved(estimated_mps, true_mps, windows):
    ratio, sd = np.log(true_mps / estimated_mps), np.sqrt(c.WALK_SD**2 + c.WINDOW_SD**2 / windows)
    design = np.column_stack([np.ones(len(ratio)), np.log(estimated_mps.clip(*c.TAUGHT_MPS))])
    prior = np.diag([c.PERSON_SD**-2, c.SLOPE_SD**-2])
    line = np.array([np.median(np.append(ratio, [0.0] * (1 - len(ratio) % 2))), 0.0])
    for _ in range(8):
        doubt = (ratio - design @ line) / (c.OUTLIER_SDS * np.hypot(sd, c.PERSON_SD / np.sqrt(len(ratio))))
        weight = np.maximum(1 - doubt**2, 0) ** 2 / sd**2
        line = np.linalg.solve(prior + design.T * weight @ design, design.T * weight @ ratio)
    return np.exp(line[0]), line[1]


@pytest.mark.parametrize("bias", [0.8, 1.0, 1.15])
def test_each_step_has_the_correction_of_its_observations_alone(bias):
    chance, counts = np.random.default_rng(0), [0, 1, 2, 2, *range(3, 40), *range(40, 2001, 70)]
    estimated_mps, windows = chance.uniform(0.3, 1.9, 2000), chance.integers(3, 60, 2000)
    slips = np.where(chance.random(2000) < 0.1, 0.25, 0) + chance.normal(0, 0.03, 2000)
    true_mps = estimated_mps * (bias * estimated_mps**0.1 * np.exp(slips)).clip(0.6, 1.69)
    columns = estimated_mps, true_mps, windows.astype(float)
    observed = [c.Observation("watch", "shoes", *each) for each in zip(*columns, strict=True)]
    for count, found in zip(counts, c.running_corrections(*columns, counts), strict=True):
        assert found == c.fit_corrections(observed[:count]).get("watch")
        if count:
            scale, slope = solved(*(each[:count] for each in columns))
            assert found.scale == pytest.approx(scale, abs=c.SCALE_STEP / 2)
            assert found.slope == pytest.approx(slope, abs=c.SLOPE_STEP / 2)
