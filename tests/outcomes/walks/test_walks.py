"""A walk's steps, strides and distance, against cases worked by hand."""

import numpy as np
import pytest

from gaitstream_models.estimates import Activity
from tests.outcomes.making import measured, spell


def test_a_walks_steps_cadence_distance_and_stride_length_follow_from_its_speed_and_stride_time():
    (walk,) = measured(spell("08:00", 120, 1.25, stride_time_s=1.2)).walks
    names = "cadence_spm", "steps", "distance_m", "stride_time_s", "stride_length_m", "stride_time_cv_percent"
    assert [walk[name] for name in names] == [100, 200, 150, 1.2, 1.5, None]


def test_variability_is_that_of_all_the_strides_together():
    strides = np.random.default_rng(1).normal(1.1, 0.05, (12, 4))
    timing = {"timed_strides": 4, "timed_stride_mean_s": strides.mean(1), "timed_stride_sd_s": strides.std(1)}
    (walk,) = measured(spell("08:00", 60, **timing)).walks
    assert walk["stride_time_cv_percent"] == round(100 * strides.std(ddof=1) / strides.mean(), 1)


@pytest.mark.parametrize(
    ("after", "after_m", "distance_m"), [(Activity.REST, 1, 13), (Activity.OTHER, 14, 12)]
)
def test_shoes_add_up_a_walks_strides_with_its_first_and_last_but_not_a_run(after, after_m, distance_m):
    outcome = measured(
        spell("08:00", 10, activity=Activity.REST, foot_distance_m=[3, 0.5]),
        spell("08:00:10", 15, foot_distance_m=[4, 2.5, np.nan], device_integrated=True),
        spell("08:00:25", 5, foot_distance_m=0, device_integrated=True),
        spell("08:00:30", 5, activity=after, foot_distance_m=after_m),
    )
    assert [walk["distance_m"] for walk in outcome.walks] == [distance_m]
