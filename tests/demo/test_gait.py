import numpy as np
import pytest

from gaitstream.demo.gait import simulate
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity
from gaitstream_models.inference.bundle import load_models
from tests.models.simulated import START_MS, simulated_windows


@pytest.fixture(scope="module")
def models():
    return load_models()


@pytest.mark.parametrize("device", DEVICES)
def test_any_split_gives_the_same_samples(device):
    t_ms = START_MS + np.cumsum(np.random.default_rng(0).uniform(15, 25, 1000))
    whole = simulate(device, t_ms, seed=3)
    parts = [simulate(device, part, seed=3) for part in np.split(t_ms, [1, 8, 333])]
    for sensor, values in whole.items():
        assert np.array_equal(values, np.concatenate([part[sensor] for part in parts]))


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("speed_mps", [0.4, 0.6, 0.8, 1.1, 1.5])
def test_the_shipped_models_read_about_the_speed_asked_for(models, device, speed_mps):
    estimates = models.estimate(simulated_windows(24, [device], speed_mps=speed_mps, seed=1))
    assert (estimates["activity"] == Activity.WALKING).all()
    assert estimates["speed_mps"].mean() == pytest.approx(speed_mps, abs=0.02 if "shoe" in device else 0.08)


def test_rest_is_worn_but_not_walking(models):
    estimates = models.estimate(simulated_windows(12, activity="rest"))
    assert (estimates["device_activity"] == Activity.REST).all()
    assert not estimates["device_still"].any()


@pytest.mark.parametrize(
    ("options", "cause"), [({"activity": "run"}, "activity"), ({"speed_mps": 0}, "speed_mps")]
)
def test_what_cannot_be_simulated_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        simulate("phone", [0.0], **options)
