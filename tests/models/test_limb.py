"""A rigid arm on a body whose rise is known exactly."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, Carry, Problem
from gaitstream_models.signal.bounce import LOG_SPEED, bounce_features
from gaitstream_models.signal.clips import cut_clips
from gaitstream_models.signal.features import motion_features
from gaitstream_models.signal.limb import limb_speeds
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.signal.rhythm import find_rhythm
from gaitstream_models.windows import Signal, Window
from tests.models.simulated import simulated_windows, together
from tests.samples import recorded

STRIDE_S, RISE_M, HEIGHT_M = 1.1, 0.04, 1.72
# Two steps of an inverted pendulum, on a leg of 0.53 of the height.
TRUE_MPS = 2 * 2 * np.sqrt(2 * 0.53 * HEIGHT_M * RISE_M - RISE_M**2) / STRIDE_S
WATCH = DEVICES.index("watch")


def read(swing_rad, arm_m):
    """The plain pendulum's speed, and the limb's. The body is lowest at each end of the swing."""
    t_s = np.arange(-150, 250) / 50
    radians_s = 2 * np.pi / STRIDE_S
    angle = swing_rad * np.cos(radians_s * t_s)
    rate = -swing_rad * radians_s * np.sin(radians_s * t_s)
    upward = 9.80665 + RISE_M / 2 * (2 * radians_s) ** 2 * np.cos(2 * radians_s * t_s)
    along = upward * np.cos(angle) + arm_m * rate**2
    across = -upward * np.sin(angle) + arm_m * radians_s**2 * angle
    worn = Rotation.from_rotvec([0.4, -2.0, 1.1]).as_matrix()
    sensors = {"acc": [across, 0 * t_s, along], "gyro": [0 * t_s, rate, 0 * t_s]}
    signals = {
        ("watch", sensor): Signal(1000 * t_s, (np.column_stack(axes) @ worn).astype(np.float32))
        for sensor, axes in sensors.items()
    }
    clips = cut_clips([Window(0, signals)], "watch", ["gyro"]).clips
    motion, stride_time_s = body_motion(clips.acc, clips.valid), np.full(1, STRIDE_S, np.float32)
    features = motion_features(motion, find_rhythm(motion, both_legs=True))
    plain_mps = np.exp(bounce_features(motion, stride_time_s, features, HEIGHT_M)[0, LOG_SPEED])
    return plain_mps, limb_speeds(clips, motion, stride_time_s, np.ones(1, bool), HEIGHT_M)


@pytest.mark.parametrize("arm_m", [0.35, 0.55])
def test_a_gyroscope_takes_out_a_swing_that_hides_the_bodys_rise(arm_m):
    plain_mps, limb = read(0.4, arm_m)
    assert plain_mps < 0.7 * TRUE_MPS
    assert limb.fitted_lever_mps == pytest.approx(TRUE_MPS, rel=0.1)


def test_with_no_gyroscope_the_swings_pull_gives_back_most_of_it():
    plain_mps, limb = read(0.4, 0.55)
    assert abs(limb.no_gyro_mps - TRUE_MPS) < abs(plain_mps - TRUE_MPS) / 2


def test_an_arm_that_hangs_still_is_read_as_a_trunk_is():
    plain_mps, limb = read(0.0, 0.5)
    assert [plain_mps, *np.concatenate(limb[:3])] == pytest.approx([TRUE_MPS] * 4, rel=0.04)


@pytest.fixture(scope="module")
def on_a_rail():
    samples, _ = recorded("bami2", "bami2-01", "rail", start_ms=simulated_windows(1)[0].start_ms - 3000)
    t_ms, acc = samples["watch", "acc"]
    starts_ms = [window.start_ms for window in simulated_windows(10)]
    parts = [slice(*t_ms.searchsorted([start_ms - 3000, start_ms + 5000])) for start_ms in starts_ms]
    return [
        Window(start_ms, {("watch", "acc"): Signal(t_ms[part], acc[part].astype(np.float32))})
        for start_ms, part in zip(starts_ms, parts, strict=True)
    ]


def test_a_wrist_on_a_rail_walks_and_counts_steps_but_has_no_speed(models, on_a_rail):
    estimates = models.estimate(on_a_rail)
    assert (estimates["activity"] == Activity.WALKING).all()
    assert (estimates["problem"] == Problem.SUPPORTED_WRIST).all()
    assert (estimates["device_carry"][:, WATCH] == Carry.SUPPORTED).all()
    assert np.isnan(estimates["speed_mps"]).all()
    assert np.isfinite(estimates["stride_time_s"]).all()


def test_beside_a_wrist_on_a_rail_another_device_gives_the_speed_alone(models, on_a_rail):
    phone = simulated_windows(10, ["phone"])
    alone, both = models.estimate(phone), models.estimate(together(phone, on_a_rail))
    assert np.array_equal(both["speed_mps"], alone["speed_mps"])
    assert not both["device_in_mask"][:, WATCH].any()
    assert not both["problem"].any()
