"""A day's other measures, against cases worked by hand."""

import numpy as np
import pytest

from gaitstream.outcomes.days import pace
from tests.outcomes.making import figures, spell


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


def test_short_walks_cadence_and_stride_length_count_each_walk_once():
    walks = [(10, 0.3, 2.0), (15, 0.6, 1.5), (55, 0.8, 1.2), (60, 1.0, 1.0), (300, 1.2, 1.0)]
    day = figures(
        *(spell(f"1{n}:00", s, mps, stride_time_s=stride_s) for n, (s, mps, stride_s) in enumerate(walks))
    )
    assert (day["short_walks"], day["short_walks_speed_mps"]) == (2, 0.7)
    assert (day["cadence_spm"], day["over_30_s_cadence_spm"]) == (96, 113.3)  # of 60, 80, 100, 120 and 120
    assert (day["stride_length_m"], day["over_30_s_stride_length_m"]) == (1.015, 1.053)
    assert day["from_10_to_30_s_stride_length_m"] == 0.9
    assert (day["over_10_s_speed_p90_mps"], day["over_30_s_speed_p90_mps"]) == (1.14, 1.16)


def test_percentiles_are_of_the_days_walking_windows():
    day = figures(spell("08:00", 505, np.linspace(0.5, 1.5, 101)))
    assert (day["speed_p90_mps"], day["speed_p95_mps"]) == (1.4, 1.45)


def test_a_days_interval_does_not_shrink_below_the_persons_own_offset():
    low, high = figures(spell("08:00", 36_000))["interval_mps"]
    assert (high - low) / 2 == pytest.approx(1.645 * 0.08, abs=0.002)


def test_device_share_and_model_version_say_what_a_day_rests_on():
    day = figures(spell("08:00", 180), spell("08:03", 60, device="watch", model=2))
    assert (day["device_share"], day["model_version"]) == ({"phone": 0.75, "watch": 0.25}, "one+two")


def test_pace_is_judged_against_the_patients_own_first_days():
    usual = pace.histogram(np.full(100, 0.8))
    later = pace.histogram(np.repeat([0.71, 0.72, 0.88, 0.89], [12, 24, 24, 6]))
    assert pace.usual_pace_mps([usual] * 14 + [pace.histogram(np.full(9000, 0.5))]) == 0.8
    assert pace.pace_minutes([later, b""], 0.8) == [{"slow": 1, "usual": 4, "fast": 0.5}, None]
