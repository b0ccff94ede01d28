"""Pushes as the app's documentation describes them."""

import json

import httpx
import numpy as np
import pytest

from gaitstream.demo.gait import simulate
from gaitstream.ingest.sensor_logger import decode_push
from gaitstream.samples.errors import BadInput
from gaitstream_client import Client, Stream
from tests.server import Server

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


@pytest.mark.parametrize(("broken", "warnings"), [("totalacceleration", 1), ("accelerometer", 0)])
def test_the_total_and_its_parts_stand_in_for_each_other(broken, warnings):
    sent = {"accelerometer": [1, 0, 0], "gravity": [0, 9.8, 0], "totalacceleration": [1, 9.8, 0]}
    decoded = push(*(readings(name, values) for name, values in (sent | {broken: [None] * 3}).items()))
    assert summary(decoded) == {("phone", "acc"): (10, [1, 9.8, 0])}
    assert len(decoded.warnings) == warnings


@pytest.mark.parametrize("content", [b"", b'{"payload": [', b'{"streams": []}', b"[" * 100_000])
def test_what_is_not_a_message_is_refused(content):
    with pytest.raises(BadInput):
        decode_push(content)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as server, Client(server.url, server.admin_token) as admin:
        yield server.url, admin


def post(service, patient, messages, scheme=""):
    url, admin = service
    admin.put_patient(patient, "Europe/Rome")
    headers = {"Authorization": scheme + admin.create_token("ingest", patient)["token"]}
    with httpx.Client(base_url=url, headers=headers) as app:
        return [app.post(f"/patients/{patient}/sensor-logger", json={"payload": each}) for each in messages]


def walk_of(admin, patient):
    admin.wait_until_processed(patient)
    (walk,) = admin.walks(patient)
    return walk


T_MS = START_MS + 20 * np.arange(70 * 50)
PHONE, WATCH = simulate("phone", T_MS), simulate("watch", T_MS)


def each_second(name, **parts):
    """The readings of each second. A part's name is how its fields' names begin."""
    fields = [f"{part}{axis}" if len(parts) > 1 else axis.lower() for part in parts for axis in "XYZ"]
    rows = zip(T_MS.tolist(), np.hstack(list(parts.values())).tolist(), strict=True)
    timed = [
        {"name": name, "time": t * 10**6, "values": dict(zip(fields, row, strict=True))} for t, row in rows
    ]
    return [timed[start : start + 50] for start in range(0, len(timed), 50)]


def apart(acc):
    gravity = np.tile(G * acc.mean(axis=0) / np.linalg.norm(acc.mean(axis=0)), (len(acc), 1))
    return acc - gravity, gravity


def iphone(sign):
    linear, gravity = apart(sign * PHONE["acc"])
    seconds = zip(each_second("accelerometer", it=linear), each_second("gravity", it=gravity), strict=True)
    return [first + second for first, second in seconds]


def apple_watch(per_mps2):
    linear, gravity = (per_mps2 * part for part in apart(WATCH["acc"]))
    return each_second("wrist motion", acceleration=linear, gravity=gravity, rotationRate=WATCH["gyro"])


APPS = {
    "android": ("phone", lambda: each_second("totalacceleration", it=PHONE["acc"])),
    "iphone": ("phone", lambda: iphone(-1)),
    "iphone-standardised": ("phone", lambda: iphone(1)),
    "watch": ("watch", lambda: apple_watch(-1 / G)),
    "watch-standardised": ("watch", lambda: apple_watch(1)),
}


@pytest.mark.parametrize("app", APPS)
def test_pushes_out_of_order_give_the_speed_of_a_direct_upload(service, app):
    (device, messages), admin = APPS[app], service[1]
    answers = post(service, app, messages()[::-1], "Bearer " * (app == "android"))
    assert {(answer.status_code, *answer.json()["warnings"]) for answer in answers} == {(200,)}
    sensors = WATCH if device == "watch" else {"acc": PHONE["acc"]}
    admin.put_patient(f"direct-{app}", "Europe/Rome")
    admin.send(f"direct-{app}", [Stream(device, name, T_MS, values) for name, values in sensors.items()])
    pushed, direct = walk_of(admin, app), walk_of(admin, f"direct-{app}")
    assert (pushed["devices"], pushed["duration_s"]) == ([device], direct["duration_s"])
    assert pushed["speed_mps"] == pytest.approx(direct["speed_mps"], abs=0.02)


def test_a_watch_10_s_behind_its_phone_changes_nothing(service):
    admin, phone, watch = service[1], iphone(1), apple_watch(1)
    post(service, "together", [ours + its for ours, its in zip(phone, watch, strict=True)])
    behind = [ours + its for ours, its in zip(phone + [[]] * 10, [[]] * 10 + watch, strict=True)]
    for first in range(0, len(behind), 20):
        post(service, "behind", behind[first : first + 20])
        admin.wait_until_processed("behind")
    assert walk_of(admin, "behind") == walk_of(admin, "together")
    assert walk_of(admin, "behind")["devices"] == ["phone", "watch"]


def test_the_app_gets_200_for_its_test_and_499_with_words_for_its_user(service):
    test, fault = post(service, "new", [[{"name": "test"}], readings("accelerometer", [1, 0, 0])])
    assert (test.status_code, fault.status_code) == (200, 499)
    assert "turn on Gravity" in fault.text


def test_the_user_sees_a_warning_though_the_samples_are_stored(service):
    (answer,) = post(service, "in-g", [readings("totalacceleration", [0, 1, 0], count=50)])
    assert answer.status_code == 499
    assert answer.text.startswith("Stored, with a warning. phone: acceleration looks like g")
    assert service[1].status("in-g")["devices"]["phone"]["last_sample_ms"] == START_MS + 980


def test_the_user_is_told_when_no_reading_is_of_use_but_not_between_good_messages(service):
    location = readings("location", {"latitude": 41.9, "longitude": 12.5})
    answers = post(service, "lost", [location, readings("totalacceleration", [0, G, 0]), location])
    assert [answer.status_code for answer in answers] == [499, 200, 200]
    assert "None of the readings" in answers[0].text


def test_two_phones_with_one_token_are_told_apart_by_their_device_ids(service):
    url, admin = service
    walking = each_second("totalacceleration", it=PHONE["acc"])
    lying = each_second("totalacceleration", it=0 * PHONE["acc"] + [0, 0, G])
    post(service, "one-phone", walking)
    admin.put_patient("two-phones", "Europe/Rome")
    token = admin.create_token("ingest", "two-phones")["token"]
    with httpx.Client(base_url=url, headers={"Authorization": token}, trust_env=False) as app:
        for name, messages in ("a", lying), ("b", walking):
            payload = [reading for message in messages for reading in message]
            app.post("/patients/two-phones/sensor-logger", json={"deviceId": name, "payload": payload})
    assert walk_of(admin, "two-phones") == walk_of(admin, "one-phone")
