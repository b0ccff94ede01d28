"""Batches in, daily speed out, over real HTTP, on both back ends."""

import gzip
import json

import numpy as np
import pytest

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream_bridge.shortfall import MOST_LOSS
from gaitstream_client import Client, Stream
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, batches, recorded, simulated


def test_a_real_108_m_pocket_walk_gives_a_daily_speed(new_patient):
    """The shipped models have seen this person, so this checks the path and is no measure of accuracy."""
    samples, row = recorded("sle", "sle-02", "pocket-normal-108m")
    day = new_patient(timezone="Europe/Rome", height_m=float(row["height_m"])).send(*batches(samples)).day()
    assert day["speed_mps"] == pytest.approx(float(row["speed_mps"]), abs=0.15)
    assert day["interval_mps"][0] < day["speed_mps"] < day["interval_mps"][1]
    assert (day["threshold_min"], day["walks"], day["device_share"], day["reason"]) == (
        1,
        1,
        {"phone": 1},
        None,
    )


@pytest.mark.parametrize("recording", ["D", "G"], ids=["sitting", "brushing teeth"])
def test_real_sitting_or_brushing_teeth_gives_null_and_a_reason(patient, recording):
    for repeat in range(2):
        patient.send(
            *batches(recorded("wisdm", "wisdm-1600", recording, MORNING_MS + 45_000 * repeat)[0], 15)
        )
    day = patient.day()
    assert (day["speed_mps"], day["reason"], day["data_min"]) == (None, "no level walking", 1.5)


def test_the_same_recordings_give_the_same_results_on_both_back_ends(hub, cluster):
    walks = [("sle", "sle-01", "pocket-slow-108m"), ("stroke", "stroke-05", "trial2")]
    results = []
    for service in hub, cluster:
        with service.http() as http:
            patient = Patient(http, "both").put("Europe/Rome", height_m=1.7)
            for index, walk in enumerate(walks):
                patient.send(*batches(recorded(*walk, MORNING_MS + index * DAY_MS)[0], 10))
            results.append(patient.results())
    assert results[0] == results[1]
    assert all(day["speed_mps"] for day in results[0]["days"][-2:])


def test_every_form_of_a_batch_gives_the_same_results(service, new_patient):
    samples = {key: each for key, each in simulated(20, ALL_DEVICES).items() if key[1] in ("acc", "gyro")}
    samples = {key: (t_ms, values.round(2)) for key, (t_ms, values) in samples.items()}
    plain, other = batch(samples), batch(samples)
    for stream in other["streams"]:
        unit, factor = ("g", 1 / 9.80665) if stream["sensor"] == "acc" else ("deg/s", 180 / np.pi)
        values = (np.array(stream["values"]) * factor).tolist()
        stream.update(t_ms=None, start_ms=5000, rate_hz=50, unit=unit, values=values)
    expected = new_patient().send(plain).results()
    assert len(expected["windows"]) == 4
    assert new_patient().send({**other, "clock_offset_ms": MORNING_MS - 5000}).results() == expected

    zipped, packed, body = (
        new_patient(),
        new_patient(),
        b"\xef\xbb\xbf" + json.dumps(plain, indent=1).encode(),
    )
    members = gzip.compress(body[:999]) + gzip.compress(body[999:])
    zipped.post("batches", content=members, headers={"Content-Encoding": "gzip"}).raise_for_status()
    with Client(service.url, service.admin_token) as client:
        client.send(packed.id, [Stream(*key, *each) for key, each in samples.items()])
    assert zipped.results() == packed.results() == expected


@pytest.mark.parametrize("rate_hz", [20, 500])
def test_the_lowest_and_the_highest_rate_give_a_speed(patient, rate_hz):
    patient.send(*batches(simulated(65, rate_hz=rate_hz, jitter_ms=0.8), 15))
    assert patient.day()["speed_mps"] == pytest.approx(1.1, abs=0.2)
    assert patient.get("status")["devices"]["phone"]["rate_hz"] == pytest.approx(rate_hz, rel=0.01)


def test_a_late_batch_does_not_replace_the_rate_of_the_live_stream(patient):
    patient.send(batch(simulated(5, rate_hz=100))).settled()
    patient.send(batch(simulated(5, start_ms=MORNING_MS - HOUR_MS, rate_hz=25))).settled()
    assert patient.get("status")["devices"]["phone"]["rate_hz"] == 100


def test_a_still_device_does_not_veto_a_walking_one(patient):
    patient.send(batch(simulated(10, ["watch"]) | simulated(10, ["phone"], activity="rest")))
    window = patient.results()["windows"][-1]
    assert (window["devices"], window["device_activity"]) == (
        ["watch"],
        {"phone": "rest", "watch": "walking"},
    )


def test_the_default_period_is_the_14_days_to_the_latest_data_and_its_speed_their_median(patient):
    for days_ago, speed_mps in (20, 1.4), (5, 0.7), (2, 1.3), (0, 1.0):
        patient.send(batch(simulated(65, start_ms=MORNING_MS - days_ago * DAY_MS, speed_mps=speed_mps)))
    answer = patient.settled().get("daily-speed", **{"from": "", "to": ""})
    days = answer["days"]
    assert (len(days), days[0]["date"], days[-1]["date"]) == (14, "2026-05-19", "2026-06-01")
    assert (answer["summary"]["median_speed_mps"], answer["summary"]["days_with_speed"]) == (
        days[-1]["speed_mps"],
        3,
    )
    nothing = {"speed_mps": None, "walks": 0, "data_min": 0, "device_share": {}, "model_version": None}
    assert days[0].items() >= {**nothing, "reason": "no data"}.items()


def test_a_changed_time_zone_moves_the_days(patient):
    patient.send(batch(simulated(65, start_ms=MORNING_MS + 15 * HOUR_MS)))
    assert patient.day("2026-06-01")["speed_mps"] is None
    patient.put("Asia/Tokyo")
    assert (patient.day("2026-06-01")["reason"], patient.day("2026-06-02")["threshold_min"]) == ("no data", 1)
    patient.put("America/New_York")
    assert (patient.day("2026-06-01")["threshold_min"], patient.day("2026-06-02")["reason"]) == (1, "no data")


def test_a_height_that_comes_later_gives_what_it_would_have_given_at_first(new_patient):
    walk = batch(simulated(20))
    late = new_patient().send(walk)
    without = late.results()
    assert late.put(height_m=1.52).results() == new_patient(height_m=1.52).send(walk).results() != without


def test_windows_come_in_pages_with_none_lost_or_doubled(service, patient):
    samples = simulated(2100 * 5, rate_hz=20, activity="rest")
    with Client(service.url, service.admin_token) as client:
        client.send(patient.id, [Stream("phone", "acc", *samples["phone", "acc"])])
    first = patient.settled().get("windows")
    second = patient.get("windows", cursor=first["next"])
    starts = [window["start_ms"] for window in first["windows"] + second["windows"]]
    assert (len(first["windows"]), second["next"]) == (2000, None)
    assert starts == list(range(MORNING_MS, MORNING_MS + 2100 * 5000, 5000))


def test_status_shows_each_devices_battery_and_warns_when_it_is_low(api, patient):
    api.put(
        f"{patient.path}/devices/left_shoe", json={"battery_percent": 9, "packet_loss": 0.01}
    ).raise_for_status()
    status = patient.get("status")
    assert status["devices"]["left_shoe"]["battery_percent"] == 9
    assert status["warnings"] == ["left_shoe: the battery is at 9%; charge it"]


def test_status_warns_of_any_loss_at_which_the_bridge_withholds_samples(api, patient):
    for loss, warnings in (MOST_LOSS, 0), (MOST_LOSS + 0.001, 1):
        api.put(f"{patient.path}/devices/left_shoe", json={"packet_loss": loss}).raise_for_status()
        assert sum("packets are lost" in text for text in patient.get("status")["warnings"]) == warnings


def test_if_none_match_creates_a_patient_but_replaces_none(api, patient):
    request = {"json": {"timezone": "Europe/Rome"}, "headers": {"If-None-Match": "*"}}
    assert api.put(patient.path, **request).status_code == 412
    assert api.get(patient.path).json()["timezone"] == "UTC"
    assert api.put(f"{patient.path}-new", **request).json()["timezone"] == "Europe/Rome"
