import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitstream_models.correction.calibration import (
    Correction,
    Observation,
    apply_corrections,
    fit_corrections,
    reference_observations,
    shoe_observations,
)
from gaitstream_models.correction.intervals import half_width_mps
from tests.models.simulated import changed, simulated_windows, together


def lessons(ratio, count, windows=20, speeds_mps=(0.8, 1.0, 1.2)):
    return [
        Observation("phone", "shoes", v, v * ratio, windows) for v in np.resize(speeds_mps, count).tolist()
    ]


def scale(taught):
    return fit_corrections(taught)["phone"].scale


def test_no_evidence_gives_no_correction():
    assert fit_corrections([]) == {}


def test_a_correction_grows_with_its_evidence_toward_the_true_ratio():
    assert 1 < scale(lessons(1.15, 1, windows=1)) < scale(lessons(1.15, 3)) < scale(lessons(1.15, 60))
    assert scale(lessons(1.15, 1, windows=1)) < 1.11
    assert scale(lessons(1.15, 60)) == pytest.approx(1.15, abs=0.005)


@pytest.mark.parametrize("ratio", [0.1, 0.65, 1.6, 10])
def test_an_outlier_is_ignored(ratio):
    assert scale([*lessons(1.1, 6), *lessons(ratio, 1, windows=500)]) == pytest.approx(
        scale(lessons(1.1, 6)), abs=0.005
    )


def test_a_mistyped_distance_alone_corrects_nothing():
    assert fit_corrections(lessons(3.28, 1)) == {}


@given(st.permutations([*lessons(1.1, 4), *lessons(0.97, 3, windows=3), *lessons(1.5, 1)]))
def test_order_does_not_matter(shuffled):
    assert fit_corrections(shuffled) == fit_corrections(sorted(shuffled, key=repr))


def test_an_error_that_changes_with_speed_is_learned():
    taught = [Observation("watch", "shoes", v, v**1.3, 50) for v in [0.6, 0.9, 1.2, 1.5] * 20]
    assert fit_corrections(taught)["watch"].slope == pytest.approx(0.3, abs=0.02)


def test_walks_in_shoes_correct_a_phone_worn_alone(models):
    phone = simulated_windows(12, ["phone"], speed_mps=1.1)
    taught = shoe_observations(
        models.estimate(together(phone, simulated_windows(12, ["left_shoe"], speed_mps=0.93)))
    )
    before = models.estimate(phone)
    after = apply_corrections(before, fit_corrections(taught * 10))
    assert [lesson.device for lesson in taught] == ["phone"]
    assert before["speed_mps"].mean() > 1.0
    assert after["speed_mps"].mean() == pytest.approx(0.93, abs=0.015)
    assert (0.5 * before["offset_sd_mps"] < after["offset_sd_mps"]).all()
    assert (after["offset_sd_mps"] < 0.7 * before["offset_sd_mps"]).all()


def test_shoes_that_did_not_integrate_or_that_disagree_teach_nothing(models):
    assert (
        shoe_observations(models.estimate(changed(simulated_windows(6), lambda _: None, sensor="gyro"))) == []
    )
    apart = together(simulated_windows(6), simulated_windows(6, ["left_shoe"], speed_mps=0.7))
    assert shoe_observations(models.estimate(apart)) == []


def test_a_reference_walk_teaches_all_but_integrated_shoes(models):
    taught = reference_observations(models.estimate(simulated_windows(4)), 1.0)
    assert [(each.device, each.true_mps, each.windows) for each in taught] == [
        ("phone", 1, 4),
        ("watch", 1, 4),
        ("trunk", 1, 4),
    ]


def test_a_correction_moves_the_fused_speed_by_its_devices_share(models):
    before = models.estimate(simulated_windows(2, ["phone", "watch"]) + simulated_windows(1, activity="rest"))
    after = apply_corrections(before, {"watch": Correction(1.1, 0, 1)})
    share = 0.1 * before["device_weight"][:, 1] * before["device_speed_mps"][:, 1]
    assert after["speed_mps"][:2] == pytest.approx((before["speed_mps"] + share)[:2])
    assert after[2].tobytes() == before[2].tobytes()


def test_noise_averages_away_and_the_offset_does_not():
    assert half_width_mps(0.03, 0.04, 1) == pytest.approx(1.645 * 0.05)
    assert half_width_mps(0.03, 0.04, 10**6) == pytest.approx(1.645 * 0.04, rel=1e-3)
