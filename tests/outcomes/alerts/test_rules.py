"""The rules of the alerts, on series of daily figures."""

from datetime import timedelta
from statistics import median

import numpy as np
import pytest

from gaitstream.outcomes.alerts.gradual_decline import detect_gradual_decline
from gaitstream.outcomes.alerts.harmonise import harmonise
from gaitstream.outcomes.alerts.slowing import detect_slowing
from gaitstream.outcomes.alerts.walking_less import walking_less_episodes
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.source_speeds import Length, MeasurementConditions, SourceSpeed
from gaitstream_models.estimates import Carry
from tests.outcomes.alerts import simulation
from tests.outcomes.alerts.simulation import FIRST


def as_days(speeds_mps, first=0, source="phone", **way):
    return {
        FIRST + timedelta(first + n): [SourceSpeed(source, MeasurementConditions(**way), float(v))]
        for n, v in enumerate(speeds_mps)
    }


def flag(days, links=(), **rules):
    return detect_slowing(harmonise(days, links), Rules(**rules))[0]


def as_spans(episodes):
    return [(e.kind, (e.since - FIRST).days, e.until and (e.until - FIRST).days, e.ending) for e in episodes]


def history(days):
    falls = detect_slowing(sources := harmonise(days), Rules())[1]
    return as_spans([*falls, *detect_gradual_decline(sources, falls, max(days), Rules())])


def walking(minutes, unfinished=None):
    days = {FIRST + timedelta(n): each for n, each in enumerate(minutes) if each is not None}
    return as_spans(walking_less_episodes(days, unfinished and FIRST + timedelta(unfinished)))


def test_a_sustained_fall_raises_the_flag_and_says_how_large_it_is():
    found = flag(as_days([1.0] * 20 + [0.85] * 7))
    # Five of the last seven days make a mean fall of 0.107.
    assert (found["state"], found["since"], found["change_mps"]) == ("raised", "2026-01-25", -0.15)


def test_the_size_of_the_fall_is_a_setting():
    days = as_days([1.0] * 20 + [0.92] * 7)
    assert (flag(days)["state"], flag(days, fall_mps=0.05)["state"]) == ("steady", "raised")


def test_two_bad_days_and_a_rise_do_not_raise_it():
    assert history(as_days([1.0] * 20 + [0.5] * 2 + [1.0] * 7 + [1.3] * 10)) == []


def test_it_closes_on_recovery_or_after_sixty_days_and_a_step_is_no_gradual_decline():
    assert history(as_days([1.0] * 20 + [0.85] * 50)) == [("slowing", 24, None, None)]
    assert history(as_days([1.0] * 20 + [0.85] * 50 + [1.0] * 7)) == [("slowing", 24, 74, "recovered")]
    assert history(as_days([1.0] * 90 + [0.85] * 300)) == [("slowing", 94, 154, "new_baseline")]


def test_it_outlasts_silence_and_another_device_until_sixty_days_have_been_measured_through():
    fallen = as_days([1.0] * 20 + [0.85] * 7)
    assert history(fallen | as_days([0.85] * 2, first=400)) == [("slowing", 24, None, None)]
    assert history(fallen | as_days([1.3] * 50, 27, "watch")) == [("slowing", 24, None, None)]
    assert history(fallen | as_days([1.3] * 70, 27, "watch")) == [("slowing", 24, 84, "new_baseline")]


def test_too_few_days_are_unknown_and_not_steady():
    found = flag(as_days([1.0] * 6 + [0.5] * 7))
    assert (found["state"], found["change_mps"]) == ("unknown", None)
    assert "14 days" in found["reason"]


@pytest.mark.parametrize(
    ("change", "harmless_mps"),
    [
        ({"carry": Carry.HAND}, 0.8),
        ({"model": 2}, 0.75),
        ({"height_change": 0.2}, 0.6),
        ({"length": Length.SHORT}, 0.9),
    ],
)
def test_another_way_of_measuring_is_no_fall_and_hides_none(change, harmless_mps):
    before, way = as_days([1.0] * 30, carry=Carry.THIGH), {"carry": Carry.THIGH} | change
    switched = before | as_days([harmless_mps] * 10, 30, **way)
    assert history(switched) == []
    assert flag(switched | as_days([harmless_mps - 0.15] * 7, 40, **way))["state"] == "raised"
    assert flag(before | as_days([harmless_mps - 0.15] * 7, 30, **way))["state"] == "raised"


def test_a_switch_of_device_never_raises_it():
    assert history(as_days([1.0] * 30) | as_days([0.5] * 40, 30, "watch")) == []


def test_short_walks_are_compared_with_the_patients_own_short_walks():
    both = {
        day: [*long, SourceSpeed("phone", MeasurementConditions(Length.SHORT), 0.7)]
        for day, long in as_days([1.0] * 20).items()
    }
    assert history(both | as_days([0.7] * 20, 20, length=Length.SHORT)) == []
    assert flag(both | as_days([0.55] * 7, 20, length=Length.SHORT))["change_mps"] == -0.15


def test_a_linked_model_is_compared_exactly():
    links, before = [ModelRatio("phone", 1, 2, 0.5)], as_days([1.0] * 20)
    assert flag(before | as_days([0.5] * 7, 20, model=2), links)["change_mps"] == 0
    assert flag(before | as_days([0.425] * 7, 20, model=2), links)["change_mps"] == -0.15


def test_a_gradual_decline_stays_open_while_it_goes_on_and_says_how_it_ended():
    falling = np.linspace(1.4, 1.13, 180).tolist()
    ((kind, since, until, _),) = history(as_days(falling))
    assert (kind, until) == ("gradual_decline", None)
    assert 67 <= since <= 81  # 0.10 m/s takes 67 days, and it is judged on Sundays
    assert history(as_days(falling + [1.4] * 30))[0][3] == "recovered"
    assert [each[3] for each in history(as_days(falling + [1.13] * 200))] == ["new_baseline"]


def test_three_worn_days_of_hardly_any_walking_raise_an_alert_and_two_do_not():
    usual = [30, 50, 40] * 7
    assert walking([*usual, 0, 0, *usual]) == []
    assert walking([*usual, 2, None, 0, None, None, 3]) == [("walking_less", 26, None, None)]


def test_a_day_that_is_not_over_counts_only_if_it_holds_next_to_no_walking():
    assert walking([40] * 21 + [0, 0, 8], unfinished=23) == []
    assert len(walking([40] * 21 + [0, 0, 0], unfinished=23)) == 1


def test_less_walking_can_become_the_usual_but_none_at_all_cannot():
    assert walking([40] * 21 + [0] * 5 + [40] * 9) == [("walking_less", 23, 29, "recovered")]
    assert [each[3] for each in walking([40] * 21 + [15] * 200)] == ["new_baseline"]
    assert walking([40] * 21 + [0] * 200) == [("walking_less", 23, None, None)]


def test_quiet_weekends_are_the_patients_usual():
    assert walking([5 if (FIRST + timedelta(n)).weekday() >= 5 else 40 for n in range(200)]) == []


def test_on_noisy_series_alerts_are_seldom_false_and_catch_what_they_should():
    assert sum(simulation.false_alerts_per_year(20).values()) < 1
    assert median(simulation.sudden_fall(40)) <= 7
    assert median(simulation.halving(40)) <= 10
    assert np.isfinite(simulation.slow_fall(40)).mean() >= 0.9
