"""A faulty or slow sensor gives the right speed, an interval that holds it, or none with the reason.

The models learned from these walks, so each is compared with itself as a sound sensor recorded it.
"""

import json
import secrets
from functools import cache

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitstream.commands.analyze.command import app
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, recorded

WALKS = {
    "phone": ("motionsense", "motionsense-01", "wlk_7"),
    "watch": ("imwsha", "imwsha-01", "a07"),
    "trunk": ("stroke", "stroke-06", "trial3"),
    "left_shoe": ("stroke", "stroke-06", "trial3"),
}
BODY = ("phone", "watch", "trunk")


@cache
def sound(device):
    samples, _ = recorded(*WALKS[device])
    return {key: (t_ms[:1500], values[:1500]) for key, (t_ms, values) in samples.items() if key[0] == device}


def with_fault(device, sensor, fault):
    t_ms, values = sound(device)[device, sensor]
    return sound(device) | {(device, sensor): (t_ms, fault(values))}


@pytest.fixture(params=["http", "file"])
def measure(request, hub, tmp_path):
    """Gives the walks of some samples, and all that was said about them."""

    def over_http(samples):
        with hub.http() as http:
            patient = Patient(http, secrets.token_hex(6)).put()
            answer = patient.post("batches", json=batch(samples)).raise_for_status().json()
            day = patient.day()
            return patient.get("walks")["walks"], str([answer["warnings"], day["reason"], day["warnings"]])

    def from_a_file(samples):
        names = [f"{device}_{sensor}_{axis}" for device, sensor in samples for axis in "xyz"]
        times, columns = zip(*samples.values(), strict=True)
        path = tmp_path / "walk.csv"
        np.savetxt(
            path,
            np.column_stack([times[0], *columns]),
            "%.4f",
            ",",
            header=",".join(["time", *names]),
            comments="",
        )
        flags = "--timezone", "UTC", "--acc-unit", "m/s2", "--gyro-unit", "rad/s", "--json"
        result = CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False)
        if result.exit_code:
            return [], result.stderr
        found = json.loads(result.stdout)
        return found["walks"], str([result.stderr, found["days"][0]["reason"]])

    return over_http if request.param == "http" else from_a_file


def speed_mps(measure, samples):
    ((walk,), _) = measure(samples)
    return walk["speed_mps"]


@pytest.mark.parametrize("gain", [0.95, 1.05])
def test_a_shoes_gain_is_taken_out(measure, gain):
    faulty = with_fault("left_shoe", "acc", lambda acc: gain * acc)
    assert speed_mps(measure, faulty) == pytest.approx(speed_mps(measure, sound("left_shoe")), abs=0.005)


@pytest.mark.parametrize("device", WALKS)
@pytest.mark.parametrize("gain", [0.75, 0.9, 1.1, 1.5, 2])
def test_a_wrong_gain_gives_an_interval_that_holds_the_speed_or_no_speed(measure, device, gain):
    right_mps = speed_mps(measure, sound(device))
    walks, _ = measure(with_fault(device, "acc", lambda acc: gain * acc))
    intervals = [walk["interval_mps"] for walk in walks if walk["speed_mps"]]
    assert all(low <= right_mps <= high for low, high in intervals)
    assert intervals or abs(gain - 1) > 0.2


@pytest.mark.parametrize("device", WALKS)
@pytest.mark.parametrize("at_mps2", [0, 24.5])
def test_a_stuck_axis_gives_no_speed_and_is_named(measure, device, at_mps2):
    walks, said = measure(with_fault(device, "acc", lambda acc: acc * [1, 0, 1] + [0, at_mps2, 0]))
    assert walks == []
    assert "one axis of the accelerometer is stuck" in said


@pytest.mark.parametrize("device", WALKS)
@pytest.mark.parametrize(
    "fault",
    [
        lambda gyro: np.random.default_rng(0).normal(0, 0.05, gyro.shape),
        lambda gyro: np.random.default_rng(0).normal(0, 0.5, gyro.shape),
        lambda gyro: 0 * gyro + [0.3, 0.1, -0.2],
        lambda gyro: gyro * [1, 0, 1],
    ],
    ids=["noise", "loud noise", "frozen", "stuck axis"],
)
def test_a_dead_gyroscope_is_left_out_and_named(measure, device, fault):
    ((walk,), said) = measure(with_fault(device, "gyro", fault))
    assert walk["speed_mps"] == speed_mps(measure, {(device, "acc"): sound(device)[device, "acc"]})
    assert "gyroscope gives only noise, or is stuck" in said


def test_a_swung_phone_with_no_gravity_gives_no_speed(measure):
    """Its pull is steady and nearly as strong as gravity."""
    t_ms = MORNING_MS + 20.0 * np.arange(1500)
    turn = 2 * np.pi * t_ms / 1100
    pull = np.column_stack([7.5 + 5 * np.cos(2 * turn), 0.7 * np.sin(3 * turn), 2 * np.sin(turn)])
    walks, said = measure({("phone", "acc"): (t_ms, pull)})
    assert walks == []
    assert "has no gravity" in said


def thinned(device, rate_hz):
    at_ms = MORNING_MS + np.arange(0, 29_900, 1000 / rate_hz).round()
    return {
        key: (at_ms, np.column_stack([np.interp(at_ms, t_ms, axis) for axis in values.T]))
        for key, (t_ms, values) in sound(device).items()
    }


@pytest.mark.parametrize("device", BODY)
@pytest.mark.parametrize("rate_hz", [10, 12.5, 16.8])
def test_a_slow_sensor_on_the_body_gives_its_speed(measure, device, rate_hz):
    ((walk,), said) = measure(thinned(device, rate_hz))
    right_mps, (low_mps, high_mps) = speed_mps(measure, sound(device)), walk["interval_mps"]
    assert low_mps < right_mps < high_mps
    assert walk["speed_mps"] == pytest.approx(right_mps, abs=0.12)
    assert "Hz" not in said


def test_a_slow_shoe_gives_no_speed_and_names_the_rate(measure):
    walks, said = measure(thinned("left_shoe", 16.8))
    assert walks == []
    assert "under 20 Hz from a shoe" in said or "walking speed needs 20" in said
