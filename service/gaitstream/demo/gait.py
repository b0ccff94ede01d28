"""Simulated samples for demos, plumbing tests and benchmarks. They are no evidence of accuracy.

Every sample is a function of its own time alone, so any split of a stream gives the same samples.
"""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

from gaitstream_models.devices import DEVICES, Device, Sensor
from gaitstream_models.signal.plausibility import GRAVITY_MPS2

Stride = dict[Sensor, NDArray[np.float64]]  # one stride of each sensor, (_PHASES, channels), on upright axes

_SLOWEST_MPS, _FASTEST_MPS = (0.2, 2.2)
_USUAL_MPS, _USUAL_STRIDE_S, _STRIDE_TIME_POWER = 1.1, 1.1, -0.52
_PHASES = 4096
_PHASE = np.arange(_PHASES) / _PHASES
_TURNS = 2 * np.pi * np.outer(_PHASE, np.arange(1, 7))
_COS, _SIN = np.cos(_TURNS), np.sin(_TURNS)
# Size in m/s² and phase of the stride's first six harmonics, forward, sideways and up, at the usual speed.
# They are rounded mean strides of the SLE recordings (Vezočnik and Juric); the trunk's are made up.
_HARMONICS = {
    "phone": (
        [[3.0, 1.5, 0.7, 0.6, 0.6, 0.6], [0.6, 1.0, 0.5, 0.7, 0.9, 0.4], [0.7, 2.0, 1.3, 0.9, 0.4, 0.4]],
        [
            [0.6, 1.3, 0.4, 1.2, -0.7, 0.8],
            [1.2, -1.7, 0.5, -2.1, -0.7, -2.8],
            [-2.8, -0.4, 0.8, 1.2, 1.6, 0.4],
        ],
    ),
    "watch": (
        [[0.6, 0.3, 0.2, 0.2, 0.1, 0.3], [0.2, 0.3, 0.1, 0.2, 0.1, 0.2], [0.3, 1.8, 0.2, 0.4, 0.1, 0.3]],
        [
            [-2.4, 2.6, 0.9, 1.0, 2.4, -1.3],
            [1.3, 0.6, -0.8, 0.9, 2.9, -1.4],
            [-0.9, -1.8, -1.6, -3.1, 1.4, 1.1],
        ],
    ),
    "trunk": (
        [[0.1, 1.3, 0.1, 0.5, 0.1, 0.3], [0.4, 0.1, 0.6, 0.1, 0.4, 0.1], [0.1, 2.0, 0.1, 0.5, 0.1, 0.4]],
        [[0, 1.6, 0, 1.6, 0, 1.6], [0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0]],
    ),
}
_GAINS = {"phone": 1.15, "watch": 1.17, "trunk": 1.06}  # so that the models read the speed asked for
_SIZE_POWERS = np.array([[0.9], [1.1], [1.9]])  # how each direction grows with speed
_ARM_M, _ARM_SWING_RAD = 0.45, 0.2  # from the shoulder to the watch, and to each side
_MOVING_SHARE, _FOOT_LIFT_M, _FOOT_PITCH_RAD = 0.62, 0.1, 0.9
_HEEL_STRIKE_M, _FOOT_SWAY_M = 0.035, 0.02
_WOBBLES = ((7300.0, 0.014), (17900.0, 0.025))  # period in ms and size in strides: about 2% of variability
_NOISE_SD: dict[Sensor, float] = {"acc": 0.06, "gyro": 0.008, "orientation": 0.2, "pressure": 4.0}
_NOISE = np.random.default_rng(0).normal(size=(65_521, 3)).astype(np.float32)


def simulate(
    device: Device,
    t_ms: ArrayLike,
    *,
    activity: Literal["walking", "rest"] = "walking",
    speed_mps: float = 1.1,
    seed: int = 0,
) -> dict[Sensor, NDArray[np.float32]]:
    """Each sensor's (samples, 3) values. `seed` sets the angle at which the device is worn, and its noise.

    A phone has `acc` and `orientation`, a watch or trunk `acc` and `gyro`, and a shoe those and `pressure`.
    """
    if activity not in ("walking", "rest"):
        raise ValueError(f"activity must be walking or rest, not {activity!r}")
    if activity == "walking" and not _SLOWEST_MPS <= speed_mps <= _FASTEST_MPS:
        raise ValueError(f"speed_mps must be from {_SLOWEST_MPS} to {_FASTEST_MPS}, not {speed_mps}")
    times = np.asarray(t_ms, np.float64)
    pace_mps = speed_mps if activity == "walking" else None
    strides = times / (1000 * stride_time_s(pace_mps or _USUAL_MPS)) + (device == "right_shoe") / 2
    for period_ms, size in _WOBBLES:
        strides += size * np.sin(times % period_ms * (2 * np.pi / period_ms))
    phase = (strides * _PHASES).astype(np.int64) % _PHASES
    draw = times.astype(np.int64) + 7919 * (seed % len(_NOISE)) + 1009 * DEVICES.index(device)
    noise = _NOISE.take(draw % len(_NOISE), axis=0)
    return {
        sensor: stride.take(phase, axis=0) + _NOISE_SD[sensor] * noise
        for sensor, stride in _worn(device, pace_mps, seed).items()
    }


def stride_time_s(speed_mps: float) -> float:
    return float(_USUAL_STRIDE_S * (speed_mps / _USUAL_MPS) ** _STRIDE_TIME_POWER)


@lru_cache(maxsize=256)
def _worn(device: Device, speed_mps: float | None, seed: int) -> dict[Sensor, NDArray[np.float32]]:
    stride = (
        _limb(device, speed_mps or _USUAL_MPS) if device in _HARMONICS else _foot(speed_mps or _USUAL_MPS)
    )
    if speed_mps is None:
        stride = {sensor: np.tile(values.mean(0), (_PHASES, 1)) for sensor, values in stride.items()}
        stride["acc"][:] = 0, 0, GRAVITY_MPS2
    rng = np.random.default_rng([abs(seed), DEVICES.index(device)])
    mounting = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return {
        sensor: (values @ mounting if sensor in ("acc", "gyro") else values).astype(np.float32)
        for sensor, values in stride.items()
    }


def _limb(device: Device, speed_mps: float) -> Stride:
    sizes, phases = map(np.array, _HARMONICS[device])
    sizes = _GAINS[device] * sizes * (speed_mps / _USUAL_MPS) ** _SIZE_POWERS
    acc = _COS @ (sizes * np.cos(phases)).T - _SIN @ (sizes * np.sin(phases)).T
    acc[:, 2] += GRAVITY_MPS2
    if device == "watch":
        return _swung(acc, speed_mps)
    swing = speed_mps * np.column_stack([0.2 * _SIN[:, 1], _SIN[:, 0], 0.3 * _COS[:, 0]])
    if device == "phone":
        return {"acc": acc, "orientation": 18 * swing + np.array([120, -60, 10])}
    return {"acc": acc, "gyro": 1.5 * swing}


def _swung(shoulder_mps2: NDArray[np.float64], speed_mps: float) -> Stride:
    """Hang a watch from a shoulder that moves so, on an arm that swings once a stride."""
    radians_s = 2 * np.pi / stride_time_s(speed_mps)
    size = np.array([0, _ARM_SWING_RAD, 0])
    angle, gyro, arm = size * _COS[:, :1], -radians_s * size * _SIN[:, :1], np.array([0, 0, -_ARM_M])
    swing_mps2 = np.cross(-(radians_s**2) * angle, arm) + np.cross(gyro, np.cross(gyro, arm))
    return {"acc": Rotation.from_rotvec(angle).apply(shoulder_mps2, inverse=True) + swing_mps2, "gyro": gyro}


def _foot(speed_mps: float) -> Stride:
    """A stride of a foot that rolls off, swings and lands flat. Its sensors follow from that path."""
    duration_s = stride_time_s(speed_mps)
    step_s, vigour = duration_s / _PHASES, (speed_mps / _USUAL_MPS) ** 0.5
    moved = np.clip((_PHASE - 0.1) / _MOVING_SHARE, 0, 1)
    arch = np.sin(np.pi * moved)
    forward_m = speed_mps * duration_s * moved**3 * (10 - 15 * moved + 6 * moved**2)
    pitch = _FOOT_PITCH_RAD * vigour * np.sin(2 * np.pi * moved) * arch * (1.5 - moved)
    upward_m = _FOOT_LIFT_M * arch**4 - _HEEL_STRIKE_M * np.exp(-(((moved - 0.8) * duration_s / 0.07) ** 2))
    outward_m = _FOOT_SWAY_M * vigour * arch**4 * (1 + 0.4 * np.sin(6 * np.pi * moved))
    paths_m = forward_m, outward_m, upward_m
    forward, outward, upward = (np.gradient(np.gradient(m, step_s), step_s) for m in paths_m)
    level = np.zeros(_PHASES)
    world = np.column_stack([forward, outward, upward + GRAVITY_MPS2])

    rolled = np.clip((_PHASE + 0.35) % 1 / 0.6, 0, 1)
    return {
        "acc": Rotation.from_rotvec(np.column_stack([level, pitch, level])).apply(world, inverse=True),
        "gyro": np.column_stack([level, np.gradient(pitch, step_s), level]),
        "pressure": 40
        + 900 * np.sin(np.pi * rolled)[:, None] * np.column_stack([rolled, 0.8 * rolled, 1 - rolled]),
    }
