"""Wear and non-wear, against cases worked by hand."""

import numpy as np
import pytest

from gaitstream.outcomes.windows.timeline import timeline
from gaitstream_models.estimates import Activity
from tests.outcomes.making import figures, joined, ms, spell


def test_a_device_that_lies_still_for_an_hour_is_not_worn():
    spells = (
        spell("08:00", 3600, activity=Activity.REST),
        spell("09:00", 7200, activity=Activity.REST, device_still=1),
    )
    day = figures(*spells)
    assert (day["wear_min"], day["data_min"], day["low_wear"]) == ({"phone": 60}, 180, True)
    assert not figures(*spells, min_wear_h=1)["low_wear"]
    assert [(run["activity"], run["end_ms"]) for run in timeline(joined(*spells))["phone"]] == [
        ("rest", ms("09:00")),
        ("not_worn", ms("11:00")),
    ]


def test_someone_who_sits_still_for_under_an_hour_at_a_time_wears_the_device():
    motion_mps2 = np.tile(np.repeat([1.0, 0.05], [36, 600]), 4)[:, None]
    day = figures(
        spell("08:00", 5 * len(motion_mps2), activity=Activity.REST, device_motion_sd_mps2=motion_mps2)
    )
    assert day["wear_min"] == {"phone": day["data_min"]}


@pytest.mark.parametrize(("axis_mg", "wear_min"), [(7, 0), (10, 0), (12.5, 0), (13.5, 70)])
def test_stillness_is_13_mg_for_each_axis(axis_mg, wear_min):
    motion_mps2 = np.linalg.norm([axis_mg] * 3) * 9.81 / 1000
    day = figures(spell("08:00", 4200, activity=Activity.REST, device_motion_sd_mps2=motion_mps2))
    assert day["wear_min"].get("phone", 0) == wear_min
