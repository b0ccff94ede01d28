"""Other bodies, slower gaits and worse sensors, made from a real recording."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal
from scipy.spatial.transform import Rotation

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import KIND_OF, Device
from gaitstream_models.signal.plausibility import GRAVITY_MPS2
from gaitstream_models.signal.vectors import attitudes, rotate
from gaitstream_training.corpus import Recording

BODY_SCALE = (0.86, 1.1)  # patients are shorter than the students in the corpus
# Only gaits that are already unhurried are slowed: a brisk walk in slow motion is nobody's gait.
SLOWED_UNDER_MPS = 1.3
# A pendulum's rise goes with the square of the step, and everything else with the step itself.
# People differ in this, so training draws it from a range, and cannot tell a copy by its proportions.
RISE_POWER, RISE_POWERS = 1.6, (1.0, 2.2)
SHORTER = (0.55, 0.9)
COARSE_HZ = (9.6, 17.5)  # the rates of apps and loggers that spare their batteries
POSTURE_S = 0.16  # without a gyroscope, a blur this wide keeps the stride's tilt and drops the steps' jolts
IMPACT_S, IMPACT_SD = 0.05, 0.35  # what a blur this wide removes depends on shoes, floor and strap
SLOWEST_KEPT_HZ = 25
_OPTIONAL_GYROS = (("phone", "gyro"), ("watch", "gyro"))


class Slowing(NamedTuple):
    """Ranges of stride time and of stride length, against the recording's."""

    slower: tuple[float, float]
    shorter: tuple[float, float]


SHORT_STEPS = Slowing((0.92, 1.25), (0.5, 1.0))  # the ill keep their cadence
FRAIL = Slowing((1.2, 2.0), (0.55, 1.0))  # down to about 0.2 m/s
CRAWLING = Slowing((1.8, 3.0), (0.45, 1.0))  # only a trunk's rhythm is still plain at this pace


def other_body(
    recording: Recording, rng: np.random.Generator, slowing: Slowing | None
) -> tuple[Recording, float]:
    """Copy a recording as someone else would have made it, and give the factor on its speed.

    A body `scale` times as large moves with the same accelerations, and its times and speeds are
    √scale times as large (dynamic similarity). Covering `shorter` of the path in `slower` of the time
    scales the acceleration by shorter / slower², gravity aside.
    """
    scale = math.exp(rng.uniform(*np.log(BODY_SCALE)))
    slower = shorter = 1.0
    if recording.activity not in ("walking", "stairs"):
        shorter = math.exp(rng.uniform(-0.3, 0.4))
        slower = math.exp(rng.uniform(-0.15, 0.15)) if recording.activity != "running" else 1.0
    elif slowing and (slowing is CRAWLING or not recording.speed_mps > SLOWED_UNDER_MPS):
        slower, shorter = rng.uniform(*slowing.slower), rng.uniform(*slowing.shorter)
    changed = rescaled(recording, scale, slower, shorter, rng.uniform(*RISE_POWERS))
    return changed, math.sqrt(scale) * shorter / slower


def with_shorter_steps(recording: Recording, rng: np.random.Generator) -> tuple[Recording, float]:
    """Copy a walk at the same cadence with shorter steps, and give the factor on its speed."""
    shorter = rng.uniform(*SHORTER)
    return rescaled(recording, 1, 1, shorter, rng.uniform(*RISE_POWERS)), shorter


def rescaled(
    recording: Recording, scale: float, slower: float, shorter: float, rise_power: float = RISE_POWER
) -> Recording:
    """Copy a recording with these factors on the body's size, the stride time and the stride length."""
    stretch = math.sqrt(scale) * slower
    samples = dict(recording.samples)
    for device in recording.devices:
        swing = 1.0 if KIND_OF[device] == "shoe" else shorter  # a foot must still land flat
        if (slower, shorter) != (1, 1):
            gravity = _gravity(recording, device)
            moving = (samples[device, "acc"] - gravity) * (shorter / slower**2)
            if swing != 1:
                upright = ndimage.gaussian_filter1d(gravity, 1.5 * recording.rate_hz, axis=0)
                gravity = _to_gravity(upright + swing * (gravity - upright))
                up = gravity / GRAVITY_MPS2
                moving += (swing ** (rise_power - 1) - 1) * (moving * up).sum(1, keepdims=True) * up
            samples[device, "acc"] = (gravity + moving).astype(np.float32)
        if (device, "gyro") in samples:
            gyro = samples[device, "gyro"]
            turning = ndimage.gaussian_filter1d(gyro, 0.6 * recording.rate_hz, axis=0) if swing != 1 else gyro
            samples[device, "gyro"] = ((turning + swing * (gyro - turning)) / stretch).astype(np.float32)
    return replace(
        recording,
        samples=samples,
        rate_hz=recording.rate_hz / stretch,
        start_s=recording.start_s * stretch,
        end_s=recording.end_s * stretch,
        speed_mps=recording.speed_mps * scale * shorter / stretch,
        distance_m=recording.distance_m * scale * shorter,
        stride_time_s=recording.stride_time_s * stretch,
        height_m=recording.height_m * scale,
        leg_length_m=recording.leg_length_m * scale,
    )


def other_sensor(recording: Recording, rng: np.random.Generator) -> Recording:
    """Copy a recording as a cheaper or differently set sensor would have made it."""
    recording = rotated(recording, rng)
    recording = servable(recording)
    recording = _other_impacts(recording, math.exp(rng.normal(0, IMPACT_SD)))
    if rng.random() < 0.3:
        limit = 2 * GRAVITY_MPS2
        recording = map_acc(recording, lambda acc: np.clip(acc, -limit, limit))
    if rng.random() < 0.25:
        blur = rng.uniform(0.01, 0.035) * recording.rate_hz
        recording = map_acc(recording, lambda acc: ndimage.gaussian_filter1d(acc, blur, axis=0))
    if rng.random() < 0.2:  # shoes are not read at these rates
        recording = (resampled if rng.random() < 0.4 else unfiltered)(recording, rng.uniform(*COARSE_HZ))
    elif rng.random() < 0.2 and recording.rate_hz > 40:
        recording = unfiltered(recording, rng.uniform(20, 30))
    elif rng.random() < 0.15:
        recording = resampled(recording, rng.uniform(20, 26))
    if rng.random() < 0.3:
        recording = replace(recording, height_m=math.nan, leg_length_m=math.nan)
    if rng.random() < 0.3:
        kept = {key: values for key, values in recording.samples.items() if key not in _OPTIONAL_GYROS}
        recording = replace(recording, samples=kept)
    gain = rng.normal(1, 0.02) + rng.normal(0, 0.015, 3)
    bias, noise = rng.normal(0, 0.15, 3), rng.uniform(0, 0.08)
    return map_acc(recording, lambda acc: acc * gain + bias + rng.normal(0, noise, acc.shape))


def servable(recording: Recording) -> Recording:
    """Raise the rate of a recording that slowing has thinned, so that it does not pass for a slow sensor."""
    factor = math.ceil(SLOWEST_KEPT_HZ / recording.rate_hz)
    return resampled(recording, factor * recording.rate_hz) if factor > 1 else recording


def _other_impacts(recording: Recording, gain: float) -> Recording:
    samples = dict(recording.samples)
    for device in recording.devices:
        if KIND_OF[device] != "shoe":
            smooth = ndimage.gaussian_filter1d(samples[device, "acc"], IMPACT_S * recording.rate_hz, axis=0)
            samples[device, "acc"] = smooth + np.float32(gain) * (samples[device, "acc"] - smooth)
    return replace(recording, samples=samples)


def rotated(recording: Recording, rng: np.random.Generator) -> Recording:
    """Mount each device at a random angle."""
    samples = dict(recording.samples)
    for device in recording.devices:
        matrix = Rotation.from_quat(rng.normal(size=4)).as_matrix().astype(np.float32)
        for key in samples.keys() & {(device, "acc"), (device, "gyro")}:
            samples[key] = samples[key] @ matrix
    return replace(recording, samples=samples)


def resampled(recording: Recording, rate_hz: float) -> Recording:
    """Resample to about that rate, behind the filter that a sensor would have."""
    ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(25)
    samples = {
        key: signal.resample_poly(values, *ratio.as_integer_ratio(), padtype="mean").astype(np.float32)
        for key, values in recording.samples.items()
    }
    return replace(recording, samples=samples, rate_hz=recording.rate_hz * float(ratio))


def unfiltered(recording: Recording, rate_hz: float) -> Recording:
    """Resample to a lower rate with no filter before it, so that an impact is hit or missed."""
    count = len(next(iter(recording.samples.values())))
    at = np.arange(0, count - 1, recording.rate_hz / rate_hz)
    before, part = at.astype(int), (at % 1).astype(np.float32)[:, None]
    samples = {
        key: (1 - part) * own[before] + part * own[before + 1] for key, own in recording.samples.items()
    }
    return replace(recording, samples=samples, rate_hz=rate_hz)


def map_acc(recording: Recording, change: Callable[[Floats], np.ndarray]) -> Recording:
    samples = dict(recording.samples)
    for device in recording.devices:
        samples[device, "acc"] = change(samples[device, "acc"]).astype(np.float32)
    return replace(recording, samples=samples)


def _gravity(recording: Recording, device: Device) -> Floats:
    """Estimate gravity on the sensor's axes, sample by sample."""
    acc, gyro = recording.samples[device, "acc"], recording.samples.get((device, "gyro"))
    if gyro is None or KIND_OF[device] != "shoe":
        return _to_gravity(ndimage.gaussian_filter1d(acc, POSTURE_S * recording.rate_hz, axis=0))
    turns = attitudes(gyro.T[None], 1 / recording.rate_hz)
    fixed = ndimage.gaussian_filter1d(rotate(turns, acc.T[None]), recording.rate_hz, axis=-1)
    turns[:, 1:] *= -1
    return _to_gravity(rotate(turns, fixed)[0].T)


def _to_gravity(directions: Floats) -> Floats:
    gravity: Floats = directions * (GRAVITY_MPS2 / np.linalg.norm(directions, axis=1, keepdims=True))
    return gravity
