import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from gaitstream_training.evaluation.statistics import agreement, icc_2_1, passing_bablok_slope
from gaitstream_training.methods.stepwise import stepwise_terms

# Bland and Altman, Lancet 1986: peak flow by two meters, with a mean difference of -2.1 and an SD of 38.8.
WRIGHT = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]


def test_icc_is_that_of_shrout_and_fleiss_example():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc_2_1(np.array(ratings, float)) == pytest.approx(0.29, abs=0.005)


def test_limits_are_those_of_bland_and_altmans_example():
    agreed = agreement(WRIGHT, MINI)
    assert agreed.bias == pytest.approx(-2.1, abs=0.05)
    assert (agreed.lower_limit, agreed.upper_limit) == pytest.approx(
        (-2.1 - 1.96 * 38.8, -2.1 + 1.96 * 38.8), abs=0.15
    )


def test_errors_agree_with_scikit_learn_and_skip_the_unknown():
    agreed = agreement([*WRIGHT, np.nan], [*MINI, 1])
    assert agreed.pairs == 17
    assert agreed.rmse == pytest.approx(metrics.root_mean_squared_error(MINI, WRIGHT))
    assert agreed.mae == pytest.approx(metrics.mean_absolute_error(MINI, WRIGHT))


def test_passing_bablok_is_theil_sen_while_no_slope_is_under_minus_one():
    x = np.arange(30.0)
    y = 1.3 * x + np.random.default_rng(0).uniform(-1, 1, 30)
    assert passing_bablok_slope(x, y) == pytest.approx(stats.theilslopes(y, x).slope)


def test_passing_bablok_shifts_its_median_past_slopes_under_minus_one():
    # The slopes are -2, 0.5, 1, 5/3, 3 and 4. One is under -1, so the middle moves up to 5/3 and 3.
    assert passing_bablok_slope(np.arange(4.0), np.array([0, 3, 1, 5.0])) == pytest.approx(7 / 3)


def test_passing_bablok_treats_both_methods_alike():
    x = np.random.default_rng(0).normal(size=102)
    y = 0.8 * x + np.random.default_rng(1).normal(0, 0.4, 102)
    assert passing_bablok_slope(x, y) == pytest.approx(1 / passing_bablok_slope(y, x))


def test_stepwise_finds_the_true_terms_and_no_more():
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(2000, 20))
    terms[:, 0] = terms[:, 3] + terms[:, 7] + rng.normal(0, 0.5, 2000)  # enters first, and must leave again
    target = terms[:, 3] + terms[:, 7] + rng.normal(0, 0.1, 2000)
    assert sorted(stepwise_terms(terms, target, most=10)) == [3, 7]
    assert stepwise_terms(terms, target, most=1) == [0]
