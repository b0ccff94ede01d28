from dataclasses import fields, replace

import numpy as np
import pytest

from gaitstream_models.estimates import Activity, blank_estimates
from gaitstream_training.corpus import Recording
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.false_walking import sweep
from gaitstream_training.evaluation.plots import plot_sweeps
from gaitstream_training.evaluation.scorecard import Row, scores
from gaitstream_training.evaluation.trials import AS_RECORDED, SHORTER_STEPS, Trial
from gaitstream_training.joining import join_at_equal_speed


def trial(true_mps, speeds_mps, **about):
    """A phone's windows, with a noise SD of 0.04 and an offset SD of 0.03. NaN is not walking."""
    estimates = blank_estimates(len(speeds_mps))
    estimates["speed_mps"] = estimates["device_speed_mps"][:, 0] = speeds_mps
    estimates["device_in_mask"][:, 0] = estimates["device_weight"][:, 0] = walking = np.isfinite(speeds_mps)
    estimates["activity"] = np.where(walking, Activity.WALKING, Activity.REST)
    estimates["noise_sd_mps"], estimates["offset_sd_mps"] = 0.04, 0.03
    blank = {field.name: "" if field.type is str else np.nan for field in fields(Recording)}
    return Trial(
        Recording(**blank | {"activity": "walking", "speed_mps": true_mps} | about),
        "phone",
        AS_RECORDED,
        estimates,
        estimates,
    )


def test_a_missed_window_counts_against_finding_and_not_as_an_error():
    trials = [trial(1.0, [1.3, 0.6, np.nan, np.nan])]
    assert m.window_rmse(trials) == pytest.approx(0.5 / 2**0.5)
    assert m.called_walking_percent(trials) == 50


def test_an_offset_that_a_windows_interval_covers_can_lie_outside_its_walks():
    trials = [trial(1.0, [1.07] * 16)]  # half widths: 1.645 times 0.05, and 1.645 times 0.0316
    assert (m.window_coverage_percent(trials), m.walk_coverage_percent(trials)) == (100, 0)


def test_distance_is_scored_over_the_timed_span_or_over_the_windows_found():
    trials = [trial(1.0, [np.nan, 1, 1, 1, 1], start_s=2, end_s=21, distance_m=19)]
    assert m.distance_error_percent(trials, timed=True) == pytest.approx(0)
    assert m.distance_error_percent(trials, timed=False) == pytest.approx(100 / 19)


def test_only_a_persons_own_short_walks_calibrate_their_long_ones():
    short = [trial(0.9, [1.0] * 3, person="a", distance_m=15)] * 20
    long = [trial(1.2, [1.0] * 9, person=person, distance_m=108) for person in "ab"]
    (corrected,) = m.calibrated(short + long)
    assert corrected.speed_mps == pytest.approx(0.9, abs=0.005)


def test_the_slope_is_of_each_persons_own_change_whatever_their_offset():
    def walks(person, offset_mps, speeds_mps):
        return [trial(each, [offset_mps + 0.6 * each], person=person) for each in speeds_mps]

    changed = [*walks("a", 0.1, (0.6, 1.2)), *walks("b", 0.9, (1.0, 1.2, 1.5))]
    steady = [trial(1.0, [0.5], person="c"), trial(1.1, [1.5], person="c")]
    assert m.slope_within_people(changed + steady) == pytest.approx(0.6)
    assert np.isnan(m.slope_within_people(steady))


def test_a_scorecards_row_counts_the_walks_that_got_no_speed():
    speeds_mps = {"high": 1.3, "close": 1.05, "missed": np.nan}
    walks = [
        trial(1.0, [each], set="lab", person="a", name=name, carried="handbag")
        for name, each in speeds_mps.items()
    ]
    shorter = replace(trial(1.0, [0.84], set="lab", person="a", name="close"), condition=SHORTER_STEPS)
    (row, score), *others = scores([*walks, shorter]).items()
    assert (row, others) == (Row("phone", "bag", "lab"), [])
    expected = (1, 3, 0.175, np.hypot(0.3, 0.05) / 2**0.5, np.nan, 20, 50, 200 / 3)
    assert score == pytest.approx(expected, abs=1e-4, nan_ok=True)


def test_trimming_absorbs_a_fifth_of_false_windows(tmp_path):
    walks = [trial(speed_mps, [speed_mps] * 50) for speed_mps in (1.0, 1.2)]
    points = {
        point.percent: point for point in sweep(walks, [trial(np.nan, [0.5, np.nan], activity="stairs")])
    }
    all_false = ((0.5**2 + 0.7**2) / 2) ** 0.5
    assert points[20].rmse_mps == pytest.approx(0, abs=1e-6)
    assert points[20].plain_rmse_mps == pytest.approx(0.2 * all_false, abs=1e-6)
    assert points[100].rmse_mps == pytest.approx(all_false, abs=1e-6)
    plot_sweeps({"phone": list(points.values())}, tmp_path / "sweep.png")
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_joined_windows_share_their_speed():
    rng = np.random.default_rng(0)
    speeds_mps = {"phone": rng.uniform(0.5, 1.5, 900), "shoe": rng.uniform(0.5, 1.5, 400)}
    rows = join_at_equal_speed(speeds_mps, 200, rng)
    assert list(rows) == ["phone", "left_shoe", "right_shoe"]
    assert np.abs(speeds_mps["phone"][rows["phone"]] - speeds_mps["shoe"][rows["left_shoe"]]).max() < 0.1
