"""The other measures of walks, days and tests, against cases worked by hand."""

import numpy as np
import pytest

from gaitstream.outcomes import pace
from gaitstream.outcomes.walk_tests import measure_test, with_costs
from gaitstream.outcomes.wear import timeline
from gaitstream_models.estimates import Activity
from tests.outcomes.making import figures, joined, measured, ms, spell


def test_a_walks_steps_cadence_distance_and_stride_length_follow_from_its_speed_and_stride_time():
    (walk,) = measured(spell("08:00", 120, 1.25, stride_time_s=1.2)).walks
    names = "cadence_spm", "steps", "distance_m", "stride_time_s", "stride_length_m", "stride_time_cv_percent"
    assert [walk[name] for name in names] == [100, 200, 150, 1.2, 1.5, None]


def test_variability_is_that_of_all_the_strides_together():
    strides = np.random.default_rng(1).normal(1.1, 0.05, (12, 4))
    timing = {"timed_strides": 4, "timed_stride_mean_s": strides.mean(1), "timed_stride_sd_s": strides.std(1)}
    (walk,) = measured(spell("08:00", 60, **timing)).walks
    assert walk["stride_time_cv_percent"] == round(100 * strides.std(ddof=1) / strides.mean(), 1)


def test_speed_by_duration_uses_mobilise_ds_bands():
    walks = {10: 0.3, 15: 0.6, 30: 0.8, 35: 1.0, 60: 1.1, 65: 1.5}
    day = figures(
        *(spell(f"{8 + n:02}:00", seconds, speed) for n, (seconds, speed) in enumerate(walks.items()))
    )
    assert day["speed_by_duration"] == {
        "from_10_to_30_s": {"walks": 2, "speed_mps": 0.7},
        "over_30_s": {"walks": 3, "speed_mps": 1.2},
        "over_60_s": {"walks": 1, "speed_mps": 1.5},
    }
    assert (day["walking_min"], day["steps"]) == (3.58, 430)


def test_percentiles_are_of_the_days_walking_windows():
    day = figures(spell("08:00", 505, np.linspace(0.5, 1.5, 101)))
    assert (day["speed_p90_mps"], day["speed_p95_mps"]) == (1.4, 1.45)


def test_a_days_interval_does_not_shrink_below_the_persons_own_offset():
    low, high = figures(spell("08:00", 36_000))["interval_mps"]
    assert (high - low) / 2 == pytest.approx(1.645 * 0.08, abs=0.002)


def test_device_share_and_model_version_say_what_a_day_rests_on():
    day = figures(spell("08:00", 180), spell("08:03", 60, device="watch", model=2))
    assert (day["device_share"], day["model_version"]) == ({"phone": 0.75, "watch": 0.25}, "one+two")


def test_a_device_that_lies_still_for_an_hour_is_not_worn():
    spells = (
        spell("08:00", 3600, activity=Activity.REST),
        spell("09:00", 7200, activity=Activity.REST, device_still=1),
    )
    day = figures(*spells)
    assert (day["wear_min"], day["data_min"], day["low_wear"]) == ({"phone": 60}, 180, True)
    assert not figures(*spells, min_wear_h=1)["low_wear"]
    assert [(run["activity"], run["end_ms"]) for run in timeline(joined(*spells))["phone"]] == [
        ("rest", ms("09:00")),
        ("not_worn", ms("11:00")),
    ]


def test_someone_who_sits_still_for_under_an_hour_at_a_time_wears_the_device():
    motion_mps2 = np.tile(np.repeat([1.0, 0.05], [36, 600]), 4)[:, None]
    day = figures(
        spell("08:00", 5 * len(motion_mps2), activity=Activity.REST, device_motion_sd_mps2=motion_mps2)
    )
    assert day["wear_min"] == {"phone": day["data_min"]}


def test_pace_is_judged_against_the_patients_own_first_days():
    usual = pace.histogram(np.full(100, 0.8))
    later = pace.histogram(np.repeat([0.71, 0.72, 0.88, 0.89], [12, 24, 24, 6]))
    assert pace.usual_pace_mps([usual] * 14 + [pace.histogram(np.full(9000, 0.5))]) == 0.8
    assert pace.pace_minutes([later, b""], 0.8) == [{"slow": 1, "usual": 4, "fast": 0.5}, None]


def test_the_clock_of_a_six_minute_test_runs_through_a_rest():
    series = joined(spell("08:00", 300, 1.2), spell("08:05", 60, activity=Activity.REST))
    test = measure_test("a", "six_minute", ms("08:00"), ms("08:06"), series)
    assert (test["speed_mps"], test["six_minute_distance_m"]) == (1.0, 360)


def test_a_test_that_was_mostly_not_measured_gives_no_figure():
    test = measure_test("a", "six_minute", ms("08:00"), ms("08:06"), joined(spell("08:00", 120)))
    assert (test["speed_mps"], test["six_minute_distance_m"], test["distance_m"]) == (None, None, None)
    assert "24 of its 72" in test["reason"]


def test_dual_task_cost_is_the_share_of_speed_lost_against_the_nearest_normal_walk():
    series = joined(spell("08:00", 60, 1.5), spell("10:00", 60, 1.2), spell("10:05", 60, 0.9))
    marks = [("far", "normal", "08:00"), ("near", "normal", "10:00"), ("dual", "dual_task", "10:05")]
    *_, dual = with_costs([measure_test(id, kind, ms(at), ms(at) + 60_000, series) for id, kind, at in marks])
    assert (dual["paired_with"], dual["dual_task_cost_percent"], dual["distance_m"]) == ("near", 25, 54)
    assert dual["six_minute_distance_m"] is None


def test_a_walk_test_counts_as_walking_but_toward_no_daily_life_speed():
    test, marked = spell("08:00", 360, 1.5), [(ms("08:00:02"), ms("08:05:58"))]
    outcome = measured(test, spell("10:00", 120, 1.0), tests=marked)
    day = outcome.figures
    assert (day["speed_mps"], day["speed_p95_mps"], day["speed_by_duration"]["over_60_s"]["walks"]) == (
        1,
        1,
        1,
    )
    assert (day["walking_min"], [each.speed_mps for each in outcome.facts.readings]) == (8, [1.0])
    assert [walk["walk_test"] for walk in outcome.walks] == ["normal", None]
    assert [walk["counted"] for walk in outcome.walks] == [False, True]
    assert figures(test, tests=marked)["reason"] == "no level walking outside walk tests"


@pytest.mark.parametrize(
    ("after", "after_m", "distance_m"), [(Activity.REST, 1, 13), (Activity.OTHER, 14, 12)]
)
def test_shoes_add_up_a_walks_strides_with_its_first_and_last_but_not_a_run(after, after_m, distance_m):
    outcome = measured(
        spell("08:00", 10, activity=Activity.REST, foot_distance_m=[3, 0.5]),
        spell("08:00:10", 15, foot_distance_m=[4, 2.5, np.nan], device_integrated=True),
        spell("08:00:25", 5, foot_distance_m=0, device_integrated=True),
        spell("08:00:30", 5, activity=after, foot_distance_m=after_m),
    )
    assert [walk["distance_m"] for walk in outcome.walks] == [distance_m]
