import numpy as np
import pytest

from gaitstream_models.signal.joined import join
from gaitstream_models.signal.resampling import GRID_MS, resample
from gaitstream_models.windows import Signal


def on_grid(t_ms, wave):
    grid = resample(
        join([Signal(t_ms, wave(t_ms / 1000)[:, None].astype(np.float32))], [0], 9), np.array([0])
    )
    return grid.values[0, 0], grid.valid[0]


def two_hertz(t_s):
    return np.sin(4 * np.pi * t_s)


@pytest.mark.parametrize("rate_hz", [20, 33, 50, 100, 500])
def test_a_step_rhythm_survives_any_rate(rate_hz):
    values, valid = on_grid(np.arange(-3000, 5000, 1000 / rate_hz), two_hertz)
    assert valid[5:-5].all()
    assert values[5:-5] == pytest.approx(two_hertz(GRID_MS / 1000)[5:-5], abs=0.02)


@pytest.mark.parametrize("rate_hz", [100, 200, 500])
def test_vibration_does_not_fold_into_the_band_of_walking(rate_hz):
    values, _ = on_grid(np.arange(-3000, 5000, 1000 / rate_hz), lambda t_s: np.sin(2 * np.pi * 48 * t_s))
    assert np.abs(values[5:-5]).max() < 0.01


@pytest.mark.parametrize("rate_hz", [50, 200])
def test_a_gap_is_marked_and_neither_side_leaks_into_the_other(rate_hz):
    t_ms = np.arange(-3000, 5000, 1000 / rate_hz)
    values, valid = on_grid(t_ms[(t_ms <= 1000) | (t_ms >= 1600)], lambda t_s: 1.0 * (t_s > 1.3))
    assert np.array_equal(~valid, (GRID_MS > 1000) & (GRID_MS < 1600))
    assert values[valid] == pytest.approx(1.0 * (GRID_MS[valid] > 1300), abs=1e-5)
