"""Like with like, from window results that are written by hand to alerts and visits."""

from datetime import date, timedelta

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.alerts.evaluate import evaluate_alerts
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.visits.visits import describe_visits
from gaitstream_models.estimates import Carry, Problem
from tests.outcomes.making import measured, ms, spell, visit_of

FIRST = date(2026, 6, 1)
SUPPORTED_WRIST = 4


def lived(*days):
    """Each day is one walk of two minutes, made with these options."""
    return {
        (day := FIRST + timedelta(n)): measured(
            spell(ms("09:00") + n * DAY_MS, 120, **options), day=str(day), min_wear_h=0
        )
        for n, options in enumerate(days)
    }


def alerts(days):
    inputs = {day: outcome.alert_inputs for day, outcome in days.items()}
    found = evaluate_alerts(
        inputs, [], None, Calendar("UTC"), Rules(), ms("23:00") + (len(days) - 1) * DAY_MS
    )
    return [(each.kind, (each.since - FIRST).days, each.ending) for each in found.episodes]


def last_week_against_the_first(days):
    own = list(days.values())
    weeks = [visit_of(own[:7]), visit_of(own[-7:])]
    return describe_visits(weeks, "2027-01-01", 3)[-1]


@pytest.mark.parametrize(
    ("then", "now", "words"),
    [
        ({"device": "left_shoe", "device_integrated": True}, {"device": "left_shoe"}, "gyroscope"),
        ({"device_carry": Carry.THIGH}, {"device_carry": Carry.HAND}, "carrying"),
        ({"device": "watch"}, {"device": "watch", "device_carry": SUPPORTED_WRIST}, "carrying"),
        ({}, {"model": 2}, "models"),
    ],
)
def test_what_alerts_do_not_take_for_a_fall_is_not_comparable_between_visits(then, now, words):
    days = lived(*[then] * 14, *[now | {"speed_mps": 0.86}] * 7)
    visit = last_week_against_the_first(days)
    assert (alerts(days), visit["comparable"], words in visit["warnings"][0]) == ([], False, True)
    alike = lived(*[then] * 14, *[then | {"speed_mps": 0.86}] * 7)
    assert (alerts(alike), last_week_against_the_first(alike)["comparable"]) == (
        [("slowing", 18, None)],
        True,
    )


def test_visits_with_the_same_mix_of_carrying_are_comparable():
    days = lived(*[{"device_carry": Carry.THIGH}, {"device_carry": Carry.HAND}] * 7)
    assert last_week_against_the_first(days)["comparable"]


@pytest.mark.parametrize(
    "problem", [Problem.UNFAMILIAR_GAIT, Problem.UNSUPPORTED_CARRY, Problem.MODEL_FAILED]
)
def test_walking_that_loses_its_speed_raises_an_alert_whatever_the_reason_and_again_after_a_recovery(problem):
    lost = {"speed_mps": float("nan"), "problem": problem}
    assert alerts(lived(*[{}] * 14, *[lost] * 3)) == []
    found = alerts(lived(*[{}] * 14, *[lost] * 10, *[{}] * 7, *[lost] * 4))
    assert found == [("no_speed", 17, "recovered"), ("no_speed", 34, None)]
