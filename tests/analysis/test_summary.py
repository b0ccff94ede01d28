"""What `analyze` says of a day with no speed."""

from gaitstream.analysis.summary import day_cells
from gaitstream_models.estimates import Activity
from tests.outcomes.making import figures, spell


def test_a_worn_day_gives_its_short_walks_speed_by_that_name():
    day = figures(spell("08:00", 45, 0.9), spell("09:00", 20, 0.7), min_wear_h=0.01)
    _, speed, based_on, *_ = day_cells(day)
    assert (speed, based_on) == ("-", "worn, but no walk of at least 1 min; 2 short walks at 0.80 m/s")


def test_a_device_on_a_table_is_not_worn():
    day = figures(spell("08:00", 7200, activity=Activity.REST, device_motion_sd_mps2=0.01))
    assert "not worn: no level walking" in day_cells(day)
