import numpy as np
import pytest

from gaitstream_models.correction.context import REACH_MS, in_context
from gaitstream_models.estimates import Activity, blank_estimates
from gaitstream_models.inference.wearing import surprise

CHANCES = {  # rest, walking, stairs, other, vehicle, cycling; a capital is a sure verdict
    "W": [0.005, 0.98, 0.005, 0.004, 0.003, 0.003],
    "w": [0.1, 0.7, 0.04, 0.04, 0.08, 0.04],
    "s": [0.05, 0.25, 0.67, 0.01, 0.01, 0.01],
    "S": [0.01, 0.01, 0.95, 0.01, 0.01, 0.01],
    "R": [1, 0, 0, 0, 0, 0],
    "V": [0.05, 0.01, 0.01, 0.01, 0.91, 0.01],
}


def stored(letters):
    chances = np.array([CHANCES[letter] for letter in letters], np.float32)
    estimates, maybe = blank_estimates(len(letters)), chances[:, 1] > 0.02
    estimates["surprise"], estimates["activity"] = surprise(chances), np.where(maybe, 2, 1)
    estimates["speed_mps"][maybe], estimates["device_in_mask"][maybe, 0] = 1.0, True
    return np.arange(len(letters)) * 5000, estimates


@pytest.mark.parametrize(
    ("letters", "walking"),
    [
        ("V" * 12 + "ww" + "V" * 12, 0),
        ("WWWsWWW", 7),
        ("SSSSwSSSS", 0),
        ("R" * 12 + "WW" + "R" * 12, 2),
        ("V" * 24 + "W" * 6 + "R" * 6, 6),
    ],
    ids=["jolts on a bus", "a stumble", "a landing", "across a room", "from the bus stop"],
)
def test_neighbours_settle_a_doubtful_window(letters, walking):
    judged = in_context(*stored(letters))
    walks = judged["activity"] == Activity.WALKING
    assert walks.sum() == walking
    assert np.array_equal(np.isfinite(judged["speed_mps"]), walks)
    assert np.array_equal(judged["device_in_mask"].any(1), walks)


def test_a_verdict_does_not_depend_on_how_much_is_read_beyond_its_reach():
    start_ms, estimates = stored(np.random.default_rng(0).choice(list(CHANCES), 300))
    whole, reach = in_context(start_ms, estimates), REACH_MS // 5000
    for row in range(reach, 300 - reach):
        near = slice(row - reach, row + reach + 1)
        assert in_context(start_ms[near], estimates[near])[reach].tobytes() == whole[row].tobytes()
