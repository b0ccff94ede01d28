import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitstream.demo.gait import simulate, stride_time_s
from gaitstream_models.correction.extent import walked_distance_m
from gaitstream_models.estimates import Activity
from gaitstream_models.recipes.pendulum import step_rise_m
from gaitstream_models.signal.vectors import attitudes
from gaitstream_models.windows import Signal, Window
from tests.models.simulated import simulated_windows

SWING_S = 0.7


def foot_windows(lifts_s, length_m=1.2, rise_m=0.0):
    """A foot that lifts at these times. Its path is known exactly, and its sensors follow from the path."""
    fine_s = np.arange(-3, lifts_s[-1], 0.002)
    moved = np.clip((fine_s - lifts_s[np.maximum(lifts_s.searchsorted(fine_s) - 1, 0)]) / SWING_S, 0, 1)
    push = 2 * np.pi * np.sin(2 * np.pi * moved) / SWING_S**2  # covers one unit from rest to rest
    pitch = np.sin(2 * np.pi * moved) * np.sin(np.pi * moved) ** 2
    world = np.column_stack([length_m * push, 0 * push, rise_m * push + 9.80665])
    acc = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0])).apply(world, inverse=True)
    acc += np.random.default_rng(0).normal(0, 0.02, acc.shape)
    sensors = {"acc": acc, "gyro": np.outer(np.gradient(pitch, 0.002), [0, 1, 0])}
    sensors["gyro"] += np.random.default_rng(1).normal(0, 0.002, acc.shape)  # or its equal peaks look clipped
    return cut(fine_s[::5] * 1000, {sensor: values[::5] for sensor, values in sensors.items()})


def cut(t_ms, sensors):
    windows = []
    for start_ms in range(5000, int(t_ms[-1]) - 5000, 5000):
        part = slice(*t_ms.searchsorted([start_ms - 3000, start_ms + 5000]))
        signals = {
            ("left_shoe", s): Signal(t_ms[part], v[part].astype(np.float32)) for s, v in sensors.items()
        }
        windows.append(Window(start_ms, signals))
    return windows


@pytest.mark.parametrize(("length_m", "stride_s"), [(0.45, 1.8), (0.9, 1.3), (1.2, 1.1)])
def test_speed_is_stride_length_over_stride_time(models, length_m, stride_s):
    estimates = models.estimate(foot_windows(np.arange(0, 40, stride_s), length_m))
    assert estimates["device_integrated"][:, 2].all()
    assert estimates["speed_mps"] == pytest.approx(length_m / stride_s, rel=0.01)
    assert estimates["stride_time_s"] == pytest.approx(stride_s, rel=0.005)


@pytest.mark.parametrize(
    ("rise_m", "activity"), [(0.34, Activity.STAIRS), (-0.34, Activity.STAIRS), (0.04, Activity.WALKING)]
)
def test_two_steps_of_a_staircase_a_stride_are_stairs_and_a_ramp_is_not(models, rise_m, activity):
    estimates = models.estimate(foot_windows(np.arange(0, 30, 1.3), 0.6, rise_m))
    assert (estimates["activity"] == activity).all()


@pytest.mark.parametrize("sd_s", [0.0, 0.025, 0.06])
def test_each_stride_is_timed_once_and_its_variability_recovered(models, sd_s):
    lifts_s = np.cumsum(np.random.default_rng(1).normal(1.25, sd_s, 100))
    estimates = models.estimate(foot_windows(lifts_s))
    landed_s = lifts_s[1:] + SWING_S
    true_s = np.diff(lifts_s)[(landed_s > 5) & (landed_s < 5 + 5 * len(estimates))]
    counts, means, sds = (estimates[f"timed_{name}"] for name in ("strides", "stride_mean_s", "stride_sd_s"))
    pooled_sd_s = np.sqrt(
        np.average(sds**2 + (means - np.average(means, weights=counts)) ** 2, weights=counts)
    )
    assert counts.sum() == pytest.approx(len(true_s), abs=3)
    assert pooled_sd_s == pytest.approx(true_s.std(), abs=0.003)


def test_a_pedalling_foot_is_not_walking(models):
    t_ms = np.arange(0, 30_000, 20.0)
    crank = 2 * np.pi * t_ms / 1000
    pull = 0.17 * (2 * np.pi) ** 2
    acc = np.column_stack([pull * np.cos(crank), 0 * crank, 9.81 + pull * np.sin(crank)])
    assert (models.estimate(cut(t_ms, {"acc": acc}))["activity"] != Activity.WALKING).all()


@pytest.mark.parametrize("device", ["phone", "watch"])
@pytest.mark.parametrize("speed_mps", [0.45, 0.8, 1.6])
def test_phone_and_watch_give_stride_time_but_no_variability(models, device, speed_mps):
    estimates = models.estimate(simulated_windows(8, [device], speed_mps=speed_mps))
    assert np.median(estimates["stride_time_s"]) == pytest.approx(stride_time_s(speed_mps), rel=0.02)
    assert not estimates["timed_strides"].any()


def test_attitudes_agree_with_scipy():
    gyro = simulate("watch", np.arange(0, 2000, 2.0))["gyro"]
    expected = Rotation.identity()
    for turn in (gyro[1:] + gyro[:-1]) / 2 * 0.002:
        expected = expected * Rotation.from_rotvec(turn)
    first, last = (Rotation.from_quat(np.roll(q, -1)) for q in attitudes(gyro.T[None], 0.002)[0].T[[0, -1]])
    assert ((first.inv() * last).inv() * expected).magnitude() < 1e-3


def test_the_pendulum_recovers_a_known_rise():
    radians_s = 2 * np.pi * 2.0
    acc = -0.02 * radians_s**2 * np.sin(radians_s * np.arange(125) / 25)
    assert step_rise_m(acc[None], np.array([1.0])) == pytest.approx(0.04, rel=0.08)


@pytest.mark.parametrize("first_lift_s", [7.0, 7.2, 8.4, 9.6, 10.8])
def test_a_short_walks_distance_is_its_strides_wherever_it_falls_on_the_grid(models, first_lift_s):
    lifts_s = np.array([-9, *(first_lift_s + 1.1 * np.arange(13)), 45])
    assert walked_distance_m(models.estimate(foot_windows(lifts_s)), 1.2 / 1.1) == pytest.approx(
        13 * 1.2, rel=0.01
    )
