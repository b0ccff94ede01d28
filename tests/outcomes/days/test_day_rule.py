"""The rule for walks and days, against cases worked by hand."""

from datetime import time

import pytest

from gaitstream_models.estimates import Activity, Problem
from tests.outcomes.making import figures, measured, spell


@pytest.mark.parametrize("minutes", range(1, 11))
def test_a_walk_of_exactly_the_threshold_counts_and_one_a_window_shorter_does_not(minutes):
    day = figures(spell("08:00", 60 * minutes, 1.2), spell("12:00", 60 * minutes - 5, 0.6))
    assert (day["threshold_min"], day["walks"], day["speed_mps"]) == (minutes, 1, 1.2)


def test_all_walks_of_ten_minutes_or_more_count_equally_whatever_their_length():
    day = figures(spell("08:00", 600, 1.0), spell("10:00", 3000, 1.4), spell("12:00", 595, 0.5))
    assert (day["threshold_min"], day["walks"], day["speed_mps"]) == (10, 2, 1.2)


def test_a_day_with_no_walk_of_a_minute_has_no_speed():
    day = figures(spell("08:00", 55), spell("09:00", 55))
    assert (day["speed_mps"], day["interval_mps"], day["threshold_min"], day["walks"]) == (
        None,
        None,
        None,
        0,
    )
    assert day["reason"] == "no walk of at least 1 min"


def test_a_fifth_is_trimmed_from_each_end_of_a_walk():
    speeds = [0.2, 2.5, 0.3, 2.4, 0.4, 2.3, *[1.0] * 6, *[1.3] * 3]
    assert figures(spell("08:00", 75, speeds))["speed_mps"] == 1.1


@pytest.mark.parametrize("between", [[], [spell("08:00:30", 5, activity=Activity.STAIRS)]])
def test_one_window_of_anything_else_adds_to_a_walks_duration_but_not_its_speed(between):
    outcome = measured(spell("08:00", 30, 1.1), *between, spell("08:00:35", 25, 1.1))
    assert [(walk["duration_s"], walk["speed_mps"]) for walk in outcome.walks] == [(60, 1.1)]
    assert (outcome.figures["speed_mps"], outcome.figures["walking_min"]) == (1.1, 0.92)


@pytest.mark.parametrize("between", [[], [spell("08:00:30", 10, activity=Activity.REST)]])
def test_two_such_windows_break_the_walk(between):
    outcome = measured(spell("08:00", 30), *between, spell("08:00:40", 30))
    assert [walk["duration_s"] for walk in outcome.walks] == [30, 30]
    assert outcome.figures["speed_mps"] is None


@pytest.mark.parametrize(
    ("start", "counts"), [("04:59:55", False), ("05:00", True), ("21:59", True), ("21:59:05", False)]
)
def test_windows_that_start_outside_the_days_hours_are_left_out_but_their_walk_is_listed(start, counts):
    outcome = measured(spell(start, 60))
    assert outcome.figures["speed_mps"] == (1.0 if counts else None)
    assert [(walk["duration_s"], walk["counted"]) for walk in outcome.walks] == [(60, counts)]


def test_only_the_part_of_a_walk_inside_the_hours_gives_the_days_speed():
    day = figures(spell("04:50", 600, 0.5), spell("05:00", 120, 1.5))
    assert (day["threshold_min"], day["speed_mps"]) == (2, 1.5)


@pytest.mark.parametrize(("day", "offset"), [("2026-03-29", "+02:00"), ("2026-10-25", "+01:00")])
def test_the_hours_follow_the_wall_clock_on_both_days_that_it_changes(day, offset):
    starts = {"04:58": 0.5, "05:01": 1.0, "21:58": 1.2, "22:01": 2.0}
    walks = [spell(f"{day}T{start}{offset}", 60, speed) for start, speed in starts.items()]
    found = figures(*walks, day=day, zone="Europe/Rome")
    assert (found["walks"], found["speed_mps"]) == (2, 1.1)


def test_the_hour_that_comes_twice_is_counted_twice_and_the_missing_one_not_at_all():
    def data_min(day, start):
        rest = spell(start, 30 * 3600, activity=Activity.REST)
        return figures(rest, day=day, zone="Europe/Rome", day_start=time(), day_end=time())["data_min"]

    assert data_min("2026-03-29", "2026-03-28T20:00Z") == 23 * 60
    assert data_min("2026-10-25", "2026-10-24T20:00Z") == 25 * 60


def test_a_walk_over_midnight_is_listed_once_on_the_date_that_it_starts():
    walk = spell("23:59", 180)
    assert [each["duration_s"] for each in measured(walk).walks] == [180]
    assert measured(walk, day="2026-06-02").walks == []


def test_the_hours_the_thresholds_the_gap_and_the_trim_are_settings():
    assert figures(spell("23:00", 60), day_end=time())["speed_mps"] == 1.0
    assert figures(spell("08:00", 115), shortest_threshold_min=2)["speed_mps"] is None
    assert (
        figures(spell("08:00", 120, 1), spell("09:00", 600, 1.4), longest_threshold_min=2)["speed_mps"] == 1.2
    )
    assert figures(spell("08:00", 30), spell("08:00:40", 30), max_gap_windows=2)["speed_mps"] == 1.0
    assert figures(spell("08:00", 60, [2.2, *[1.0] * 11]), trim=0)["speed_mps"] == 1.1


@pytest.mark.parametrize(
    ("windows", "reason"),
    [
        (spell("03:00", 600), "the only walking was outside the day's hours (05:00 to 22:00)"),
        (spell("08:00", 600, activity=Activity.STAIRS), "no level walking"),
        (
            spell("08:00", 600, activity=Activity.NO_DATA, problem=Problem.LOOKS_LIKE_G),
            "the acceleration looks like g, not m/s2",
        ),
    ],
)
def test_a_day_with_no_speed_says_why(windows, reason):
    assert figures(windows)["reason"] == reason
