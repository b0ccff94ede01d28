"""Two collectors for one patient, and samples that come after their time was pruned."""

import numpy as np
import pytest

from gaitstream.samples.source_keys import source_key
from gaitstream_client import Stream, encode_batch
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, batches, simulated
from tests.server import Server, eventually

WALK = simulated(70)
T_MS = WALK["phone", "acc"][0]


def on_a_table(shift_ms):
    return {
        ("phone", "acc"): (T_MS + shift_ms, np.random.default_rng(0).normal([0, 0, 9.8], 0.01, (3500, 3)))
    }


def send_as(patient, who, sent):
    """`who` is a token's secret, or a source's name under the admin's token."""
    for each in sent:
        if who.startswith("gs_"):
            patient.post("batches", json=each, headers={"Authorization": f"Bearer {who}"}).raise_for_status()
        else:
            patient.send({**each, "source": who})


def walking(patient):
    results = patient.results()
    return results["windows"], results["walks"]


@pytest.mark.parametrize(("by", "shift_ms"), [("name", 7), ("name", 0), ("token", 10)])
def test_a_phone_on_a_table_does_not_blend_with_the_one_that_walks(new_patient, by, shift_ms):
    alone, both = new_patient().send(batch(WALK)), new_patient()
    names = ["a", "b"] if by == "name" else [both.token("ingest")["token"] for _ in range(2)]
    for lying, carried in zip(batches(on_a_table(shift_ms), 10), batches(WALK, 10), strict=True):
        send_as(both, names[0], [lying])
        send_as(both, names[1], [carried])
    assert walking(both) == walking(alone)
    assert both.day()["speed_mps"] == alone.day()["speed_mps"] is not None
    assert "Two sources" in " ".join(both.day()["warnings"])
    assert "Two sources" not in " ".join(alone.day()["warnings"])


def test_the_binary_batch_names_its_source_too(new_patient):
    alone, both = new_patient().send(batch(WALK)), new_patient()
    for name, samples in ("carried", WALK), ("lying", on_a_table(7)):
        content = encode_batch([Stream(*key, *signal) for key, signal in samples.items()], name)
        both.post("batches", content=content, headers={"Content-Type": "application/msgpack"})
    assert walking(both) == walking(alone)


@pytest.mark.parametrize("resent_ms", [0, 9000, 31_500], ids=["no overlap", "some", "all"])
def test_the_same_samples_under_a_new_token_count_once(new_patient, resent_ms):
    alone, renewed = new_patient().send(batch(WALK)), new_patient()
    send_as(renewed, renewed.token("ingest")["token"], [batch(WALK, 0, MORNING_MS + 31_500)])
    send_as(renewed, renewed.token("ingest")["token"], [batch(WALK, MORNING_MS + 31_500 - resent_ms)])
    assert renewed.results() == alone.results()


@pytest.mark.parametrize("shift_ms", [0, 7])
def test_two_phones_under_one_source_give_no_speed(patient, shift_ms):
    windows, walks = walking(patient.send(batch(WALK), batch(on_a_table(shift_ms))))
    assert (len(windows), walks) == (14, [])
    assert all("true times" in window["reason"] for window in windows)


def test_alternate_samples_in_two_batches_are_one_recording(new_patient):
    halves = [batch({key: (t[n::2], v[n::2]) for key, (t, v) in WALK.items()}) for n in (0, 1)]
    assert new_patient().send(*halves).results() == new_patient().send(batch(WALK)).results()


def test_a_source_that_an_archive_names_is_the_same_source_again():
    for key in source_key("phone", "token"), source_key(None, "token"):
        assert source_key(key, "another token") == key


def test_a_source_with_too_long_a_name_is_refused(patient):
    answer = patient.post("batches", json={**batch(WALK), "source": "x" * 201})
    assert (answer.status_code, patient.get("status")["devices"]) == (422, {})


def test_the_answer_says_which_samples_came_too_late_to_count(tmp_path):
    with Server(tmp_path, {"GAITSTREAM_RETENTION_DAYS": str(1 / 86_400)}) as server, server.http() as api:
        patient = Patient(api, "p1").put().send(batch(WALK, 0, MORNING_MS + 30_000))
        eventually(lambda: "pruned old samples" in server.log())
        watch = simulated(60, ["watch"], MORNING_MS + 10_000)
        (warning,) = patient.post("batches", json=batch(watch)).json()["warnings"]
        assert "20 s between 2026-06-01T08:00:10Z and 2026-06-01T08:00:30Z cannot count" in warning
        (walk,) = patient.results()["walks"]
        assert (walk["duration_s"], walk["devices"]) == (70, ["phone", "watch"])
        later = batch(simulated(10, start_ms=MORNING_MS + 100_000))
        assert patient.post("batches", json=later).json()["warnings"] == []
