"""A visit's outcomes keep the patients who get worst, against cases worked by hand."""

from datetime import date, timedelta

import numpy as np
import pytest

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.visits.comparison import SHARE_READ
from gaitstream.outcomes.visits.visits import describe_visits
from gaitstream_models.estimates import Activity, Carry, Problem
from tests.outcomes.making import measured, ms, spell, visit_of

WELL = [(120, 1.1), (45, 1.0), (20, 0.8)]  # each walk's seconds and speed


def day(number, walks, worn_s=600, **options):
    """Ten minutes of sitting make a worn day. A walk may have options of its own."""
    start_ms, options = ms("08:00") + number * DAY_MS, {"device_carry": Carry.THIGH, **options}
    spells = [spell(start_ms, worn_s, activity=Activity.REST, **options)]
    for hour, (seconds, mps, *own) in enumerate(walks, 1):
        spells.append(spell(start_ms + hour * HOUR_MS, seconds, mps, **options | dict(*own)))
    return measured(*spells, day=str(date(2026, 6, 1) + timedelta(number)), min_wear_h=0.15)


def later_visit(now, then=WELL, later=None, **options):
    visits = [
        visit_of([day(n, then, **options) for n in range(3)]),
        visit_of([day(30 + n, now, **options | (later or {})) for n in range(3)]),
    ]
    visit = describe_visits(visits, "2027-01-01", 3)[-1]
    return visit, {each["outcome"]: each for each in visit["outcomes"]}


def test_a_patient_with_only_short_walks_keeps_a_speed_and_a_change():
    visit, outcomes = later_visit([(45, 0.8), (20, 0.5)])
    assert (visit["median_speed_mps"], visit["change_mps"]) == (None, None)
    assert (visit["short_walks_speed_mps"], visit["worn_days_without_speed"]) == (0.65, 3)
    assert visit["reason"].endswith("(3 days worn with only short walks)")
    assert {name: (each["value"], each["change"]) for name, each in outcomes.items()} == {
        "speed_mps": (None, None),
        "uncorrected_speed_mps": (None, None),
        "short_walks_speed_mps": (0.65, -0.25),
        "from_10_to_30_s_speed_mps": (0.5, -0.3),
        "from_10_to_30_s_walks": (1, 0),
        "over_30_s_speed_mps": (0.8, -0.25),
        "over_30_s_walks": (1, -1),
        "over_60_s_speed_mps": (None, None),
        "over_60_s_walks": (0, -1),
        "speed_p90_mps": (0.8, -0.3),
        "over_10_s_speed_p90_mps": (0.77, -0.31),
        "over_30_s_speed_p90_mps": (0.8, -0.29),
        "cadence_spm": (120, 0),
        "over_30_s_cadence_spm": (120, 0),
        "stride_length_m": (0.65, -0.317),
        "from_10_to_30_s_stride_length_m": (0.5, -0.3),
        "over_30_s_stride_length_m": (0.8, -0.25),
        "walking_min": (1.08, -2),
        "steps": (130, -240),
    }
    for each in outcomes.values():
        if each["change"] is None:
            assert each["reason"].startswith("worn, but")
        else:
            low, high = each["change_interval"]
            assert (low < each["change"] < high, each["comparable"], each["reason"]) == (True, True, None)


def test_a_patient_who_stops_walking_falls_to_zero_and_one_who_stops_wearing_has_no_figure():
    _, still = later_visit([])
    assert [(still[name]["value"], still[name]["change"]) for name in ("steps", "over_30_s_walks")] == [
        (0, -370),
        (0, -2),
    ]
    assert still["steps"]["comparable"]
    visit, unworn = later_visit([(45, 0.8)], later={"worn_s": 5})
    assert (visit["short_walks_speed_mps"], visit["worn_days_without_speed"]) == (None, 0)
    assert {(each["value"], each["reason"]) for each in unworn.values()} == {
        (None, "too few worn days: 0 of the 3 needed")
    }


def test_a_visit_says_when_its_speed_is_that_of_its_better_days():
    days = [day(n, WELL if n < 3 else [(45, 0.8)]) for n in range(7)]
    (visit,) = describe_visits([visit_of(days)], "2027-01-01", 3)
    assert (visit["median_speed_mps"], "4 gave no speed" in visit["warnings"][0]) == (1.1, True)


def test_a_gait_that_gives_no_speed_keeps_its_cadence_and_steps():
    _, outcomes = later_visit([(120, np.nan, {"problem": Problem.UNFAMILIAR_GAIT, "stride_time_s": 1.5})])
    assert [outcomes[name]["change"] for name in ("speed_mps", "cadence_spm", "steps")] == [None, -40, -210]


def test_an_outcome_that_the_baseline_lacks_has_a_value_and_no_change():
    short = later_visit([(45, 0.8)], then=[(120, 1.1)])[1]["short_walks_speed_mps"]
    assert (short["value"], short["change"], short["baseline_days"]) == (0.8, None, 0)
    assert "earliest visit has no value" in short["reason"]


def test_each_outcome_is_compared_on_its_own_walks():
    _, outcomes = later_visit([(120, 1.1), (45, 1.0), (20, 0.8, {"device": "watch"})])
    assert outcomes["speed_mps"]["warnings"] == outcomes["over_30_s_speed_mps"]["warnings"] == []
    brief = outcomes["from_10_to_30_s_speed_mps"]
    assert (brief["comparable"], brief["doubtful_days"]) == (False, 0)
    assert "phone 100% then, and watch 100% now" in brief["warnings"][0]


def test_a_new_model_shows_even_with_no_walking():
    steps = later_visit([], later={"model": 2})[1]["steps"]
    assert steps["warnings"] == ["The change is across different models: one then, and two now."]


def test_only_speeds_and_stride_lengths_are_stretched():
    _, whole = later_visit([(45, 0.8), (20, 0.5)])
    visit, watch = later_visit([(45, 0.8), (20, 0.5)], device="watch")
    for name in (name for name, each in whole.items() if each["change"] is not None):
        (low, high), is_stretched = whole[name]["change_interval"], name.endswith(("_mps", "_m"))
        expected = low / SHARE_READ["watch"] if is_stretched else low
        assert watch[name]["change_interval"] == pytest.approx((expected, high), abs=2e-4)
        assert bool(watch[name]["warnings"]) == is_stretched
        assert watch[name]["share_read"] == (SHARE_READ["watch"] if is_stretched else None)
    assert watch["short_walks_speed_mps"]["doubtful_days"] == 3
    assert "uncalibrated watch" in visit["warnings"][0]
