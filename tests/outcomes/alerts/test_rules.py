"""The rules of the alerts, on series of daily figures."""

from datetime import timedelta
from statistics import median

import numpy as np
import pytest

from gaitstream.outcomes.alerts.slowing import detect_slowing
from gaitstream.outcomes.alerts.walking_less import detect_walking_less
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.conditions import Length, MeasurementConditions
from gaitstream.outcomes.walks.source_speeds import SourceSpeed
from gaitstream.series import BodySize
from gaitstream_models.estimates import Carry
from tests.outcomes.alerts import real_series, simulation
from tests.outcomes.alerts.simulation import FIRST, harmonised


def as_days(speeds_mps, first=0, source="phone", **way):
    return {
        FIRST + timedelta(first + n): [SourceSpeed(MeasurementConditions(source, **way), float(v))]
        for n, v in enumerate(speeds_mps)
    }


def flag(days, links=(), **rules):
    return detect_slowing(harmonised(days, links), Rules(**rules))[0]


def as_spans(episodes):
    return [(e.kind, (e.since - FIRST).days, e.until and (e.until - FIRST).days, e.ending) for e in episodes]


def history(days):
    return as_spans(detect_slowing(harmonised(days), Rules())[1])


def walking(minutes, unfinished=None):
    days = {FIRST + timedelta(n): each for n, each in enumerate(minutes) if each is not None}
    return as_spans(detect_walking_less(days, unfinished and FIRST + timedelta(unfinished)))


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
        ({"body_size": BodySize(1500)}, 0.6),
        ({"length": Length.SHORT}, 0.9),
    ],
)
def test_another_way_of_measuring_is_no_fall_and_hides_none(change, harmless_mps):
    usual = {"carry": Carry.THIGH, "body_size": BodySize(1800)}
    before, way = as_days([1.0] * 30, **usual), usual | change
    switched = before | as_days([harmless_mps] * 10, 30, **way)
    assert history(switched) == []
    assert flag(switched | as_days([harmless_mps - 0.15] * 7, 40, **way))["state"] == "raised"
    assert flag(before | as_days([harmless_mps - 0.15] * 7, 30, **way))["state"] == "raised"


def test_a_switch_of_device_never_raises_it():
    assert history(as_days([1.0] * 30) | as_days([0.5] * 40, 30, "watch")) == []


def test_short_walks_are_compared_with_the_patients_own_short_walks():
    both = {
        day: [*long, SourceSpeed(MeasurementConditions("phone", Length.SHORT), 0.7)]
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
    assert 67 <= since <= 82  # 0.10 m/s takes 67 days, and only whole weeks are judged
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
    # Six usual days of the last seven make 86% of the usual.
    assert walking([40] * 21 + [0] * 5 + [40] * 9) == [("walking_less", 23, 31, "recovered")]
    assert [each[3] for each in walking([40] * 21 + [15] * 200)] == ["new_baseline"]
    assert walking([40] * 21 + [0] * 200) == [("walking_less", 23, None, None)]


def test_quiet_weekends_are_the_patients_usual():
    assert walking([5 if (FIRST + timedelta(n)).weekday() >= 5 else 40 for n in range(200)]) == []


def test_a_stop_is_told_from_the_empty_days_of_someone_who_walks_twice_a_week():
    usual = [30, 0, 0, 30, 0, 0, 0] * 8
    assert walking(usual) == []
    assert [until for _, _, until, _ in walking(usual + [0] * 14)] == [None]


def test_a_relapse_is_measured_against_the_days_of_health():
    days = as_days([1.1] * 30 + [0.71] * 40 + [1.1] * 14 + [0.71] * 7)
    # The fourth slow day moves the median, and the seventh good one brings the mean within 0.05 m/s.
    assert history(days) == [("slowing", 33, 76, "recovered"), ("slowing", 87, None, None)]
    assert flag(days)["change_mps"] == -0.39
    assert [since for _, since, _, _ in walking([40] * 21 + [4] * 50 + [40] * 10 + [4] * 3)] == [23, 83]


def test_a_recovery_after_the_sixty_day_rule_brings_the_old_usual_back():
    days = as_days([1.1] * 30 + [0.71] * 90 + [1.1] * 14 + [0.71] * 7)
    assert history(days) == [("slowing", 33, 93, "new_baseline"), ("slowing", 137, None, None)]
    assert flag(days)["change_mps"] == -0.39


def test_the_sixty_day_rule_waits_for_a_patient_who_is_still_getting_slower():
    found = history(as_days([1.2] * 30 + np.linspace(1.0, 0.6, 120).tolist()))
    assert [(kind, until) for kind, _, until, _ in found] == [("slowing", None), ("gradual_decline", None)]


def test_scattered_days_of_slow_short_walks_do_not_excuse_a_month_of_them():
    days = as_days([1.1] * 40) | as_days([0.71] * 30, 40, length=Length.SHORT)
    for number in range(5, 35, 6):
        days |= as_days([0.71], number, length=Length.SHORT)
    # Short walks explain 0.05 m/s of the 0.39, and five of the baseline's 37 days were slow ones.
    assert flag(days)["state"] == "raised"
    assert flag(days)["change_mps"] == pytest.approx(-0.34 * 32 / 37, abs=0.01)


@pytest.mark.parametrize(
    "share", [0.993 ** np.arange(330), np.linspace(1, 0.1, 129)], ids=["of the rest", "even"]
)
def test_walking_that_fades_to_a_tenth_is_flagged_before_it_has_halved_and_stays_so(share):
    ((_, since, until, _),) = walking([40] * 30 + (40 * share).tolist())
    assert (share[since - 30] > 0.5, until) == (True, None)


@pytest.mark.parametrize("days", [1, 4, 10, 30])
def test_a_sharp_fall_leaves_an_open_gradual_decline_as_it_was(days):
    falling = np.linspace(1.4, 1.27, 86).tolist()
    (gradual,) = history(as_days(falling))
    found = history(as_days(falling + [0.9] * days))
    assert found[0] == gradual
    assert [each[0] for each in found] == ["gradual_decline", "slowing"][: 1 + (days >= 4)]


def test_a_fall_that_two_devices_see_is_one_alert_until_both_have_seen_it_end():
    days = as_days([1.0] * 20 + [0.8] * 20 + [1.0] * 20)
    trunk = as_days([1.0] * 20 + [0.8] * 18 + [1.0] * 22, source="trunk")
    both = {day: days[day] + trunk[day] * bool(number % 7) for number, day in enumerate(days)}
    assert history(both) == [("slowing", 23, 45, "recovered")]


def test_on_real_steps_alerts_are_seldom_and_halvings_and_stops_are_caught():
    people = list(real_series.volunteers().values())
    assert real_series.alerts_per_year(people) <= 0.7
    assert np.isfinite(real_series.days_to_catch(people, 0.5)).mean() >= 0.89
    assert all(real_series.stops_flagged(people))


def test_real_declines_in_als_are_caught_and_level_patients_are_left_alone():
    found = real_series.als_alerts()
    assert all(any(not each.until for each in found[person]) for person in (105, 108, 111))
    assert not any(found[person] for person in (103, 109, 110))


def test_on_noisy_series_alerts_are_seldom_false_and_catch_what_they_should():
    assert sum(simulation.false_alerts_per_year(20).values()) < 1
    assert median(simulation.sudden_fall(40)) <= 7
    assert median(simulation.halving(40)) <= 14
    assert np.isfinite(simulation.slow_fall(40, ("gradual_decline", "slowing"))).mean() >= 0.95
    assert np.isfinite(simulation.fade(10)).all()
