"""One wrong input rewrites nothing unseen, and a doubtful figure says so."""

import csv
import io
import secrets
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from gaitstream.clock import DAY_MS, HOUR_MS, MINUTE_MS
from tests import needs
from tests.patient import Patient
from tests.replay import play, sitting, walk
from tests.samples import MORNING_MS, batch, recorded, simulated


@pytest.fixture
def own(hub):
    with hub.http() as http:
        yield Patient(http, secrets.token_hex(6)).put()


def timed(patient, start_ms, speed_mps):
    span = {"start_ms": start_ms, "end_ms": start_ms + 65_000, "distance_m": 65 * speed_mps}
    return patient.post("reference-walks", json=span).raise_for_status().json()


def table(patient, name):
    return list(csv.DictReader(io.StringIO(patient.http.get(f"{patient.path}/exports/{name}").text)))


def test_a_mistyped_reference_walk_is_held_until_it_is_confirmed_and_can_then_be_taken_back(patient):
    before = play(patient, walk(), MORNING_MS, MORNING_MS + DAY_MS).results()
    read_mps = before["days"][-1]["speed_mps"]
    held = timed(patient, MORNING_MS, read_mps * 180 / 108)
    assert (held["held"], held["teaches"], "+67%" in held["reason"]) == (True, [], True)
    assert timed(patient, MORNING_MS + 1000, read_mps * 180 / 108)["held"]  # the same walk is no second
    assert (patient.results(), patient.get("calibration")["changes"]) == (before, [])

    assert patient.post(f"reference-walks/{held['id']}/confirm").json()["teaches"] == ["phone"]
    after_mps = patient.get("daily-speed")["summary"]["median_speed_mps"]
    (change,) = patient.get("calibration")["changes"]
    assert (change["cause"], change["date"], change["devices"]) == ("reference_walk", "2026-06-01", ["phone"])
    assert change["median_before_mps"] == pytest.approx(read_mps, abs=0.003)
    assert change["median_after_mps"] == pytest.approx(after_mps, abs=0.003)
    assert after_mps > 1.4 * read_mps

    path = f"{patient.path}/calibration/changes/{change['id']}"
    assert patient.http.delete(f"{path}0").status_code == 404
    patient.http.delete(path).raise_for_status()
    assert patient.results() == before
    assert patient.get("calibration")["changes"][0]["taken_back"]
    patient.http.post(f"{path}/restore").raise_for_status()
    assert patient.get("calibration")["changes"] == [change]

    assert timed(patient, MORNING_MS, read_mps * 0.6)["held"]  # another distance was not confirmed


def test_a_collector_is_told_that_its_walk_is_held_but_not_what_was_measured(hub, own):
    play(own, walk(), MORNING_MS).settled()
    with hub.http(own.token("ingest")["token"]) as http:
        held = timed(Patient(http, own.id), MORNING_MS, 1.9)
    assert held["reason"].startswith("held until")
    assert "m/s" not in str(held)


def test_two_walks_that_agree_correct_a_watch_that_reads_double(own):
    day = play(own, walk(device="watch"), MORNING_MS, MORNING_MS + DAY_MS).day()
    assert "uncalibrated watch" in day["warnings"][0]
    assert "uncalibrated watch" in table(own, "days.csv")[0]["warnings"]
    assert timed(own, MORNING_MS, day["speed_mps"] / 2)["held"]
    assert timed(own, MORNING_MS + DAY_MS, day["speed_mps"] / 2.05)["teaches"] == ["watch"]
    assert own.day()["speed_mps"] == pytest.approx(day["speed_mps"] / 2, rel=0.1)
    assert own.day()["warnings"] == []
    own.http.delete(f"{own.path}/reference-walks/{own.get('reference-walks')['reference_walks'][0]['id']}")
    assert own.day() == day


def test_a_walk_that_is_outvoted_teaches_nothing_and_says_so(own):
    starts_ms = [MORNING_MS + hour * HOUR_MS for hour in range(4)]
    read_mps = play(own, walk(), *starts_ms).day()["speed_mps"]
    for start_ms in starts_ms[:3]:
        timed(own, start_ms, 1.2 * read_mps)
    odd = timed(own, starts_ms[3], 0.8 * read_mps)
    assert (odd["teaches"], odd["held"], odd["reason"].split(":")[0]) == ([], False, "ignored")


def test_a_far_off_walk_from_before_walks_were_held_keeps_teaching_and_is_doubtful(hub, own):
    read_mps = play(own, walk(), MORNING_MS).day()["speed_mps"]
    timed(own, MORNING_MS, 1.5 * read_mps)
    with closing(sqlite3.connect(hub.data_dir / "gaitstream.sqlite", timeout=30)) as database, database:
        key = database.execute("SELECT key FROM patients WHERE id = ?", [own.id]).fetchone()
        database.execute("UPDATE spans SET standing = 'unchecked' WHERE patient = ?", key)
    stored = timed(own, MORNING_MS, 1.5 * read_mps)
    assert (stored["teaches"], stored["doubtful"], stored["held"]) == (["phone"], True, False)
    assert own.day()["speed_mps"] > 1.3 * read_mps


@pytest.mark.parametrize("worn", [("left_shoe", "right_shoe"), ("watch",)])
def test_a_phone_on_someone_else_neither_teaches_nor_fuses_nor_walks_on_for_the_patient(own, worn):
    patients, stranger = simulated(70, worn, speed_mps=0.9), simulated(130, speed_mps=1.35)
    alone = play(Patient(own.http, f"{own.id}-alone").put(), patients, MORNING_MS).day()
    day = play(own, patients | stranger, MORNING_MS).day()
    assert day["speed_mps"] == pytest.approx(alone["speed_mps"], abs=0.01)
    assert (day["device_share"], day["walking_min"]) == (alone["device_share"], alone["walking_min"])
    assert "Someone else may have carried it" in day["warnings"][0]
    assert own.get("calibration") == {"devices": [], "changes": []}
    assert not any("phone" in window["devices"] for window in own.get("windows")["windows"])


def test_what_the_shoes_taught_on_a_day_is_listed_and_can_be_taken_back(own):
    play(own, simulated(70, ["watch", "left_shoe", "right_shoe"]), MORNING_MS)
    day = play(own, walk(device="watch"), MORNING_MS + DAY_MS).day("2026-06-02")
    (change,) = own.get("calibration")["changes"]
    assert (change["cause"], change["devices"], day["warnings"]) == ("shoes", ["watch"], [])
    own.http.delete(f"{own.path}/calibration/changes/{change['id']}").raise_for_status()
    assert own.day("2026-06-02")["speed_mps"] == day["uncorrected_speed_mps"]


@pytest.mark.parametrize("ahead_min", [3, -1])
def test_a_watch_whose_clock_is_off_is_found_and_its_walks_count_once(own, ahead_min):
    def walked(hour, seconds):
        play(own, walk(seconds=seconds), MORNING_MS + hour * HOUR_MS)
        return play(
            own, walk(seconds=seconds, device="watch"), MORNING_MS + hour * HOUR_MS + ahead_min * MINUTE_MS
        )

    (warning,) = (text for text in walked(0, 90).day()["warnings"] if "clock" in text)
    assert ("3 min ahead of" if ahead_min > 0 else "60 s behind") in warning
    assert "may be counted twice" in warning
    walked(1, 40)
    day = walked(2, 65).day()
    assert day["walking_min"] == pytest.approx((90 + 40 + 65) / 60, abs=0.2)
    assert "counted once" in day["warnings"][0]


def test_different_walks_on_different_devices_are_not_taken_for_a_wrong_clock(own):
    play(own, walk(), MORNING_MS)
    play(own, walk(0.8, device="watch"), MORNING_MS + 3 * MINUTE_MS)
    assert not any("clock" in text for text in own.day()["warnings"])


def test_a_day_on_which_two_phones_sent_says_so(own):
    for source, samples in ("old phone", sitting(noise_mps2=0.01)), ("new phone", walk()):
        own.send(batch(samples) | {"source": source})
    assert "Two sources" in own.day()["warnings"][0]


def test_a_move_to_another_zone_leaves_earlier_days_alone(patient):
    evening_ms = MORNING_MS + 11 * HOUR_MS  # 21:00 in Rome, and 04:00 the next day in Tokyo
    before = play(patient.put("Europe/Rome"), walk(), evening_ms).day()
    for _ in range(2):
        patient.put("Asia/Tokyo", timezone_from="2026-06-03")
    patient.put("Asia/Tokyo", notes="Moved.")
    assert patient.day() == before
    assert patient.http.get(patient.path).json()["earlier_timezones"] == [
        {"timezone": "Europe/Rome", "to": "2026-06-02"}
    ]
    moved = play(patient, walk(), evening_ms + 2 * DAY_MS + 2 * HOUR_MS).day("2026-06-04")
    assert (moved["walks"], moved["timezone"]) == (1, "Asia/Tokyo")
    assert [row["start"] for row in table(patient, "walks.csv")] == [
        "2026-06-01T21:00:00+02:00",
        "2026-06-04T06:00:00+09:00",
    ]
    days = [patient.get("timeline", date=f"2026-06-0{day}") for day in (2, 3, 4)]
    assert [day["end_ms"] for day in days[:2]] == [day["start_ms"] for day in days[1:]]
    assert patient.put("Asia/Seoul").day()["speed_mps"] is None  # with no date, a zone holds for every day
    refused = patient.http.put(patient.path, json={"timezone": "UTC", "timezone_from": "3 June"})
    assert refused.json()["field"] == "timezone_from"


@pytest.mark.parametrize("noise_mps2", [0.005, 0.03])
def test_a_phone_on_a_table_is_not_worn_though_it_is_noisy_and_is_touched_twice_an_hour(own, noise_mps2):
    t_ms, values = sitting(65 * 60, noise_mps2=noise_mps2)["phone", "acc"]
    touched = (t_ms - MORNING_MS) % (30 * MINUTE_MS) < 20_000
    values = values + touched[:, None] * np.random.default_rng(1).normal(0, 1, values.shape)
    day = play(own, {("phone", "acc"): (t_ms, values)}, MORNING_MS).day()
    assert (day["wear_min"], round(day["data_min"])) == ({}, 65)


@pytest.mark.parametrize(("name", "details"), [("bangle", {"desk", "train"}), ("sphere", None)])
def test_real_hours_on_a_wrist_with_no_walk_are_worn(own, name, details):
    """The recordings are laid end to end, since a rule that takes an hour must be given more than one."""
    with needs.shared("data", name, "recordings.csv").open() as file:
        rows = [
            r
            for r in csv.DictReader(file)
            if r["activity"] != "walking" and r["detail"] in (details or r["detail"])
        ]
    parts = [recorded(name, row["person"], row["recording"])[0]["watch", "acc"][1][::2] for row in rows]
    values = np.resize(np.concatenate(parts), (25 * 60 * 75, 3))
    day = play(
        own, {("watch", "acc"): (MORNING_MS + 40.0 * np.arange(len(values)), values)}, MORNING_MS
    ).day()
    assert day["wear_min"]["watch"] == day["data_min"] > 74


def test_a_day_whose_only_walk_was_at_four_says_so_and_walks_csv_marks_tests(own):
    play(own, walk(), MORNING_MS - 4 * HOUR_MS, MORNING_MS + DAY_MS)
    assert own.day()["reason"] == "the only walking was outside the day's hours (05:00 to 22:00)"
    span = {"start_ms": MORNING_MS + DAY_MS, "end_ms": MORNING_MS + DAY_MS + 60_000}
    own.post("walk-tests", json={"kind": "dual_task", **span}).raise_for_status()
    assert [row["walk_test"] for row in table(own, "walks.csv")] == ["", "dual_task"]
