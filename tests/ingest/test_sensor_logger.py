"""Pushes as the app's documentation describes them."""

import json

import numpy as np
import pytest

from gaitstream.ingest.errors import BadInput
from gaitstream.ingest.sensor_logger import decode_push

G = 9.80665
START_MS = 1_780_300_800_000


def readings(name, values, count=10, late_ms=0, **more):
    named = values if isinstance(values, dict) else dict(zip("zyx", values[::-1], strict=True))
    times_ns = [(START_MS + late_ms + 20 * step) * 10**6 + 1 for step in range(count)]
    return [{"name": name, "time": time_ns, "values": named, **more} for time_ns in times_ns]


def push(*payload):
    message = {
        "messageId": 3,
        "sessionId": "s",
        "deviceId": "d",
        "payload": [r for each in payload for r in each],
    }
    return decode_push(json.dumps(message).encode())


def summary(decoded):
    return {(s.device, s.sensor): (len(s.t_ms), np.round(s.values[0], 3).tolist()) for s in decoded.streams}


def test_android_total_acceleration_counts_once_and_location_not_at_all():
    decoded = push(
        readings("accelerometer", [1, 0, 0], accuracy=3),
        readings("gravity", [0, 9.8, 0]),
        readings("totalacceleration", [1.1, 9.8, 0]),
        readings("gyroscope", [0.1, 0.2, 0.3]),
        readings("orientation", {"yaw": np.pi, "pitch": 0, "roll": -np.pi / 2, "qw": 1}),
        readings("location", {"latitude": 41.9, "longitude": 12.5}),
    )
    assert len(decoded.streams) == 3
    assert summary(decoded) == {
        ("phone", "acc"): (10, [1.1, 9.8, 0]),
        ("phone", "gyro"): (10, [0.1, 0.2, 0.3]),
        ("phone", "orientation"): (10, [180, 0, -90]),
    }
    assert decoded.streams[0].t_ms[1] == pytest.approx(START_MS + 20, abs=0.001)


@pytest.mark.parametrize("sign", [-1, 1], ids=["as iOS has it", "standardised"])
def test_ios_gravity_is_added_though_its_times_differ(sign):
    decoded = push(
        readings("accelerometer", [sign, 0, 0]), readings("gravity", [0, sign * 9.8, 0], late_ms=7)[::-1]
    )
    assert summary(decoded) == {("phone", "acc"): (10, [sign, sign * 9.8, 0])}


@pytest.mark.parametrize("one_g", [1, G], ids=["in g", "standardised"])
def test_an_apple_watch_is_in_metres_per_second_squared_either_way(one_g):
    motion = {part + axis: 0 for part in ("acceleration", "gravity", "rotationRate") for axis in "XYZ"}
    motion |= {"accelerationX": 0.5 * one_g, "gravityZ": -one_g, "rotationRateY": 2}
    assert summary(push(readings("wrist motion", motion))) == {
        ("watch", "acc"): (10, [4.903, 0, -9.807]),
        ("watch", "gyro"): (10, [0, 2, 0]),
    }


def test_acceleration_without_gravity_tells_the_user_what_to_turn_on():
    with pytest.raises(BadInput, match="turn on Gravity"):
        push(readings("accelerometer", [1, 0, 0]))


def test_the_test_button():
    decoded = push([{"name": "test"}])
    assert (decoded.is_test, decoded.streams) == (True, [])


def test_a_broken_reading_costs_only_itself():
    decoded = push(readings("totalacceleration", [0, 9.8, 0]), readings("totalacceleration", [None, 0, 0], 1))
    assert summary(decoded) == {("phone", "acc"): (10, [0, 9.8, 0])}
    assert "left out" in decoded.warnings[0]


@pytest.mark.parametrize("content", [b"", b'{"payload": [', b'{"streams": []}', b"[" * 100_000])
def test_what_is_not_a_message_is_refused(content):
    with pytest.raises(BadInput):
        decode_push(content)
