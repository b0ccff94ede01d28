from statistics import median

from gaitstream.outcomes.change import change_flag
from gaitstream.outcomes.corrected import correct
from gaitstream.outcomes.rules import Rules
from gaitstream_models.correction.calibration import Correction
from tests.outcomes.flag_simulation import as_days, days_to_catch, false_flags_per_year, raised_on
from tests.outcomes.making import measured, spell


def flag(days, **rules):
    return change_flag(days, Rules(**rules))


def test_a_sustained_fall_raises_the_flag_and_says_how_large_it_is():
    found = flag(as_days([1.0] * 20 + [0.85] * 7))
    # Five of the last seven days make a mean fall of 0.107.
    assert (found["state"], found["since"], found["change_mps"]) == ("raised", "2026-01-25", -0.15)


def test_the_size_of_the_fall_is_a_setting():
    days = as_days([1.0] * 20 + [0.92] * 7)
    assert (flag(days)["state"], flag(days, fall_mps=0.05)["state"]) == ("steady", "raised")


def test_two_bad_days_and_a_rise_do_not_raise_it():
    assert not any(raised_on([1.0] * 20 + [0.5] * 2 + [1.0] * 7 + [1.3] * 10))


def test_it_stays_up_while_the_patient_stays_slow_and_drops_when_they_recover():
    assert flag(as_days([1.0] * 20 + [0.85] * 50))["state"] == "raised"
    assert flag(as_days([1.0] * 20 + [0.85] * 50 + [1.0] * 7))["state"] == "steady"


def test_too_few_days_are_unknown_and_not_steady():
    found = flag(as_days([1.0] * 6 + [0.5] * 7))
    assert (found["state"], found["change_mps"]) == ("unknown", None)
    assert "14 days" in found["reason"]


def test_a_switch_of_device_or_a_new_model_never_raises_it():
    for switch in {"source": "watch"}, {"model": 2}:
        for count in range(1, 40):
            assert flag(as_days([1.0] * 30) | as_days([0.7] * count, first=30, **switch))["state"] != "raised"


def test_a_new_calibration_does_not_reach_it():
    calibrated = correct(spell("08:00", 120, 1.0), {1: {"phone": Correction(0.8, 0, 1)}})
    outcome = measured(calibrated)
    assert calibrated.estimates["speed_mps"].max() < 0.81
    assert outcome.sources == [("phone", 1, 1.0)]


def test_on_noisy_series_it_is_seldom_false_and_catches_a_fall_within_a_week():
    assert false_flags_per_year(12) < 1
    assert median(days_to_catch(100)) <= 7
