"""Walk tests, against cases worked by hand."""

from gaitstream.outcomes.walks.walk_tests import measure_test, with_costs
from gaitstream_models.estimates import Activity
from tests.outcomes.making import figures, joined, measured, ms, spell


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
    assert (day["walking_min"], [each.speed_mps for each in outcome.alert_inputs.source_speeds]) == (8, [1.0])
    assert [walk["walk_test"] for walk in outcome.walks] == ["normal", None]
    assert [walk["counted"] for walk in outcome.walks] == [False, True]
    assert figures(test, tests=marked)["reason"] == "no level walking outside walk tests"
