"""The interval of a change: against cases worked by hand, and by how often it holds the truth."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from gaitstream.clock import DAY_MS
from gaitstream.outcomes.visits.comparison import SHARE_READ
from gaitstream.outcomes.visits.intervals import change_half_width, sample_of
from gaitstream.outcomes.visits.visits import describe_visits
from gaitstream_models.estimates import Carry
from tests.outcomes.making import measured, ms, spell, visit_of
from tests.outcomes.visits import cover

THIGH, HAND, WATCH = {"device_carry": Carry.THIGH}, {"device_carry": Carry.HAND}, {"device": "watch"}
# Two visits of three days with an SD of 0.05: t(4) x 1.2533 x 0.05 x sqrt(2/3).
HALF_MPS = 0.1091


def later_visit(then_mps, now_mps, then=THIGH, now=None, fewest_days=3):
    def days(first, speeds_mps, options):
        for n, mps in enumerate(speeds_mps, first):
            walk = spell(ms("09:00") + n * DAY_MS, 120, mps, **options)
            yield measured(walk, day=str(date(2026, 6, 1) + timedelta(n)), min_wear_h=0)

    visits = [visit_of(days(0, then_mps, then)), visit_of(days(30, now_mps, now or then))]
    return describe_visits(visits, "2027-01-01", fewest_days)[-1]


def around(mps):
    return mps - 0.05, mps, mps + 0.05


def test_between_like_visits_only_the_days_variation_is_left():
    visit = later_visit(around(1.2), around(0.9))
    assert (visit["change_mps"], visit["warnings"]) == (-0.3, [])
    assert visit["change_interval_mps"] == pytest.approx((-0.3 - HALF_MPS, -0.3 + HALF_MPS), abs=2e-4)


def test_between_unlike_visits_the_offsets_no_longer_cancel():
    visit = later_visit(around(1.2), around(0.9), now={"device": "trunk"})
    low, high = visit["change_interval_mps"]
    day_low, day_high = measured(spell("09:00", 120)).figures["interval_mps"]
    day_mps = (day_high - day_low) / 2
    assert (high - low) / 2 == pytest.approx(np.sqrt(HALF_MPS**2 + 2 * day_mps**2), abs=0.002)


@pytest.mark.parametrize(("way", "share"), [(WATCH, "watch"), (HAND, "phone in the hand")])
@pytest.mark.parametrize(("change_mps", "ends"), [(-0.3, (1, 0)), (0.3, (0, 1)), (0.02, (1, 1))])
def test_where_part_of_a_change_is_read_the_interval_is_stretched_away_from_zero(
    way, share, change_mps, ends
):
    visit = later_visit(around(1.0), around(1.0 + change_mps), way)
    plain = np.array([change_mps - HALF_MPS, change_mps + HALF_MPS])
    assert visit["change_interval_mps"] == pytest.approx(
        plain / SHARE_READ[share] ** np.array(ends), abs=3e-4
    )
    assert (visit["change_mps"], visit["comparable"]) == (change_mps, True)
    assert f"only part of a change: here about {SHARE_READ[share]:.0%}" in visit["warnings"][0]


def test_the_share_that_is_read_is_weighted_by_both_visits():
    visit = later_visit(around(1.2), around(0.9), WATCH, {"device": "trunk"})
    assert f"about {(SHARE_READ['watch'] + SHARE_READ['other']) / 2:.0%}" in visit["warnings"][1]


def test_a_phone_that_is_in_the_hand_on_half_of_the_days_counts_for_half():
    walks = [spell(ms("09:00") + n * DAY_MS, 120, **(HAND if n % 2 else THIGH)) for n in range(8)]
    days = [measured(walk, day=f"2026-06-0{n}", min_wear_h=0) for n, walk in enumerate(walks, 1)]
    speed, *_ = describe_visits([visit_of(days[:4]), visit_of(days[4:])], "2027-01-01", 3)[-1]["outcomes"]
    assert speed["share_read"] == pytest.approx(
        (SHARE_READ["phone in the hand"] + SHARE_READ["other"]) / 2, abs=0.006
    )


def test_a_single_day_takes_the_other_visits_spread_and_two_single_days_have_no_interval():
    low, high = later_visit(around(1.2), [0.9], fewest_days=1)["change_interval_mps"]
    assert (high - low) / 2 == pytest.approx(2.920 * 1.2533 * 0.05 * np.sqrt(1 / 3 + 1), abs=2e-4)
    visit = later_visit([1.2], [0.9], fewest_days=1)
    assert (visit["change_interval_mps"], "no interval" in visit["warnings"][0]) == (None, True)


def test_days_that_happen_to_agree_do_not_make_a_change_certain():
    low, high = later_visit([1.2] * 3, [0.9] * 3)["change_interval_mps"]
    assert low < -0.3 < high


@pytest.mark.parametrize("days", [(3, 3), (7, 3), (4, 9), (14, 14)])
def test_the_interval_is_scipys_welch_interval_widened_for_medians(days):
    then, now = (np.random.default_rng(count).normal(1, 0.3 / count, count).tolist() for count in days)
    low, high = stats.ttest_ind(now, then, equal_var=False).confidence_interval(0.9)
    expected = np.sqrt(np.pi / 2) * (high - low) / 2
    assert change_half_width(sample_of(then), sample_of(now)) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("name", cover.SIMULATIONS)
def test_it_covers_a_simulated_change(name):
    assert 0.85 <= cover.simulated(**cover.SIMULATIONS[name]) <= 0.95


@pytest.mark.parametrize("walks_a_day", [4, 30])
def test_it_covers_simulated_counts_of_walks(walks_a_day):
    assert 0.85 <= cover.simulated_counts(walks_a_day) <= 0.95


@pytest.mark.parametrize("pairs", [cover.weeks_of_steps, cover.fortnights_of_speed])
def test_it_covers_no_change_between_real_weeks(pairs):
    assert 0.85 <= cover.cover(pairs()) <= 0.95
