"""Calibration and walk tests, on simulated walks: this checks the plumbing, not the accuracy."""

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.demo.gait import stride_time_s
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated

NEXT_DAY = "2026-06-02"


def with_a_phone_only_day(patient):
    return patient.send(batch(simulated(65, start_ms=MORNING_MS + DAY_MS, speed_mps=1.0)))


def test_a_reference_walk_corrects_every_day_and_deleting_it_undoes_that(api, patient):
    with_a_phone_only_day(patient).send(batch(simulated(60, speed_mps=1.0)))
    before = patient.results()
    read_mps = before["days"][-1]["speed_mps"]
    walk = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000, "distance_m": 60 * read_mps * 1.12}
    added = patient.post("reference-walks", json=walk).json()
    assert patient.post("reference-walks", json=walk).json() == added
    assert (added["teaches"], patient.get("reference-walks")) == (["phone"], {"reference_walks": [added]})

    after = patient.results()
    for each in after["days"][-1], after["walks"][-1], after["windows"][-1]:
        assert 1.03 < each["speed_mps"] / each["uncorrected_speed_mps"] < 1.12  # shrunk toward no correction
    assert after["days"][-1]["uncorrected_speed_mps"] == read_mps
    (evidence,) = patient.get("calibration")["devices"]
    assert (evidence["device"], evidence["reference_walks"], evidence["shoe_windows"]) == ("phone", 1, 0)

    assert api.delete(f"{patient.path}/walk-tests/{added['id']}").status_code == 404
    assert api.delete(f"{patient.path}/reference-walks/{added['id']}").status_code == 204
    assert patient.results() == before


def test_a_reference_walk_may_come_before_its_samples(new_patient):
    walk = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000, "distance_m": 75}
    early, late = new_patient(), new_patient().send(batch(simulated(65))).settled()
    assert early.post("reference-walks", json=walk).json()["reason"] == "no data"
    late.post("reference-walks", json=walk)
    assert early.send(batch(simulated(65))).results() == late.results()


def test_shoes_teach_the_phone_with_no_action_from_anyone(patient):
    alone = with_a_phone_only_day(patient).day(NEXT_DAY)
    shoes = simulated(120, ["left_shoe", "right_shoe"], speed_mps=1.3)
    # The phone of someone who takes longer steps than it looks: a slower gait, played at the shoes' cadence.
    hurry = stride_time_s(1.0) / stride_time_s(1.3)
    phone = {
        key: (MORNING_MS + (t - MORNING_MS) / hurry, v)
        for key, (t, v) in simulated(120 * hurry, speed_mps=1.0).items()
    }
    taught = patient.send(batch(phone | shoes)).day(NEXT_DAY)
    assert taught["uncorrected_speed_mps"] == alone["speed_mps"]
    assert 1.03 < taught["speed_mps"] / alone["speed_mps"] < 1.3
    assert patient.get("calibration")["devices"][0]["shoe_windows"] >= 20


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"end_ms": MORNING_MS - 1}, "end_ms"),
        ({"start_ms": MORNING_MS / 1000}, "start_ms"),
        ({"distance_m": 7000}, "distance_m"),
        ({"distance_m": 0}, "distance_m"),
    ],
)
def test_a_reference_walk_that_no_one_could_have_walked_is_refused(patient, change, field):
    walk = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000, "distance_m": 70}
    assert patient.post("reference-walks", json=walk | change).json()["field"] == field
    assert patient.get("reference-walks") == {"reference_walks": []}


def test_walk_tests_give_distance_and_dual_task_cost_but_not_to_an_ingest_token(service, api, patient):
    def mark(who, kind, from_s, to_s):
        times = {"start_ms": MORNING_MS + from_s * 1000, "end_ms": MORNING_MS + to_s * 1000}
        return who.post("walk-tests", json={"kind": kind, **times}).json()

    slow = simulated(60, start_ms=MORNING_MS + 400_000, speed_mps=0.8)
    patient.send(batch(simulated(360, speed_mps=1.2)), batch(slow)).settled()
    six, normal = mark(patient, "six_minute", 0, 360), mark(patient, "normal", 0, 60)
    assert six["six_minute_distance_m"] == pytest.approx(six["speed_mps"] * 360, abs=0.3)
    assert mark(patient, "six_minute", 0, 120)["field"] == "end_ms"
    with service.http(patient.token("ingest")["token"]) as collector:
        assert mark(Patient(collector, patient.id), "dual_task", 400, 460)["speed_mps"] is None
    dual = patient.get("walk-tests")["walk_tests"][-1]
    assert dual["paired_with"] == normal["id"]
    assert dual["dual_task_cost_percent"] == pytest.approx(
        100 * (1 - dual["speed_mps"] / normal["speed_mps"]), abs=0.1
    )
    assert patient.day()["speed_mps"] is None
    for test in six, normal:
        api.delete(f"{patient.path}/walk-tests/{test['id']}").raise_for_status()
    assert patient.day()["threshold_min"] == 6
    assert patient.get("walk-tests")["walk_tests"][-1]["dual_task_cost_percent"] is None
