"""A new model, or a new height, changes neither calibration nor alerts unseen."""

import onnx
import pytest
from onnx import helper

from gaitstream.clock import DAY_MS
from gaitstream_models.inference.bundle import SHIPPED, SPEED_FILE
from gaitstream_models.inference.manifest import read_bundle, write_bundle
from tests.patient import Patient
from tests.replay import SHORT_DAYS, alerts, date_of, live, morning, open_kinds, prune, walk
from tests.server import Server, eventually, gaitstream

READS = 0.85  # the new model, against the shipped one


def lower_bundle(folder):
    manifest, files = read_bundle(SHIPPED)
    model = onnx.load_from_string(files[SPEED_FILE])
    model.graph.initializer.append(helper.make_tensor("reads", onnx.TensorProto.FLOAT, [], [READS]))
    for name in "speed_mps", "device_speed_mps":
        for node in model.graph.node:
            for names in node.input, node.output:
                names[:] = [f"shipped_{each}" if each == name else each for each in names]
        model.graph.node.append(helper.make_node("Mul", [f"shipped_{name}", "reads"], [name]))
    write_bundle(folder, manifest.recipe, files | {SPEED_FILE: model.SerializeToString()}, {})
    return folder


def last_day(patient):
    return patient.get("daily-speed")["days"][-1]


def width(day):
    return day["interval_mps"][1] - day["interval_mps"][0]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Patients with 16 days under the shipped model, to 20 days ago, on a server that now has another."""
    folder, before = tmp_path_factory.mktemp("upgrade"), {}
    with Server(folder / "data", SHORT_DAYS) as server, server.http() as http:
        for id in "pruned", "silent", "flagged", "kept", "redone", "lent":
            speeds_mps = [1.2] * 9 + [0.9 if id == "flagged" else 1.2] * 7
            patient = live(Patient(http, id).put(), [walk(each) for each in speeds_mps], 20)
            if id not in ("silent", "flagged"):
                distance_m = 65 * 0.87 * last_day(patient)["speed_mps"]
                span = {"start_ms": morning(20), "end_ms": morning(20) + 65_000, "distance_m": distance_m}
                patient.post("reference-walks", json=span).raise_for_status()
            before[id] = last_day(patient)
            if id == "flagged":
                prune(server)
        server.stop()
    with (
        Server(folder / "data", SHORT_DAYS, ["--models", lower_bundle(folder / "models")]) as server,
        server.http() as http,
    ):
        yield server, {id: (Patient(http, id), day) for id, day in before.items()}


def test_calibration_and_the_baseline_are_relearned_from_the_stored_samples(upgraded):
    patient, before = upgraded[1]["kept"]
    assert last_day(patient) == before
    after = last_day(live(patient, [walk(1.2)] * 7, 13))
    assert after["uncorrected_speed_mps"] == pytest.approx(READS * before["uncorrected_speed_mps"], abs=0.01)
    assert after["speed_mps"] == pytest.approx(before["speed_mps"], abs=0.03)
    assert [each["origin"] for each in patient.get("calibration")["devices"]] == ["taught", "relearned"]
    change = patient.get("daily-speed")["change"]
    assert (change["state"], change["change_mps"]) == ("steady", pytest.approx(0, abs=0.01))
    assert open_kinds(live(patient, [walk(1.0)] * 7, 6)) == ["slowing"]


def test_with_no_samples_left_the_correction_is_carried_with_a_wider_interval(upgraded):
    patient, before = upgraded[1]["pruned"]
    after = last_day(live(patient, [walk(1.2)] * 8, 12))
    ratios = [day["speed_mps"] / day["uncorrected_speed_mps"] for day in (before, after)]
    assert ratios[1] == pytest.approx(ratios[0], abs=0.015)
    assert width(after) > 1.3 * width(before)
    assert "carried over" in after["warnings"][0]
    assert (patient.get("daily-speed")["change"]["state"], alerts(patient)) == ("steady", [])
    carried = patient.get("calibration")["changes"][0]
    assert (carried["cause"], carried["date"]) == ("model", date_of(morning(19)))
    patient.http.delete(f"{patient.path}/calibration/changes/{carried['id']}").raise_for_status()
    assert last_day(patient)["speed_mps"] == after["uncorrected_speed_mps"]


def test_excluded_walks_say_nothing_of_how_the_models_compare_until_that_is_undone(upgraded):
    patient, _ = upgraded[1]["lent"]
    live(patient, [walk(1.2)], 19)
    origin = lambda: patient.get("calibration")["devices"][-1]["origin"]  # noqa: E731
    eventually(lambda: origin() == "relearned")
    before = last_day(patient)
    # Every earlier day, and the last seconds of the reference walk, which still teaches.
    spans = (morning(40), morning(20) - DAY_MS // 2), (morning(20) + 60_000, morning(20) + 65_000)
    made = [
        patient.post("exclusions", json={"start_ms": start_ms, "end_ms": end_ms, "reason": "Lent"}).json()
        for start_ms, end_ms in spans
    ]
    assert origin() == "carried"
    patient.http.delete(f"{patient.path}/exclusions/{made[0]['id']}").raise_for_status()
    assert origin() == "relearned"
    patient.http.delete(f"{patient.path}/exclusions/{made[1]['id']}").raise_for_status()
    assert last_day(patient) == before


def test_a_flag_stays_through_an_upgrade(upgraded):
    patient, _ = upgraded[1]["flagged"]
    (before,) = alerts(patient)
    (after,) = alerts(live(patient, [walk(0.9)] * 20))
    assert (after["id"], after["since"], after["until"]) == (before["id"], before["since"], None)


def test_reprocessing_keeps_the_calibration_and_does_not_claim_success_without_samples(upgraded):
    server, (patient, before) = upgraded[0], upgraded[1]["redone"]
    command = "reprocess", "--data-dir", server.data_dir, "--patient"
    nothing = gaitstream(*command, "silent", env=SHORT_DAYS)
    assert (nothing.returncode, "no samples are stored" in nothing.stderr) == (1, True)
    some = gaitstream(*command, "redone", "--patient", "silent", env=SHORT_DAYS)
    assert (some.returncode, "of 1 patient" in some.stderr, "for silent" in some.stderr) == (0, True, True)
    assert last_day(patient)["model_version"] != before["model_version"]
    assert last_day(patient)["speed_mps"] == pytest.approx(before["speed_mps"], abs=0.03)
    assert alerts(patient) == []


def test_a_height_that_is_corrected_after_pruning_is_noted_on_both_sides_and_raises_nothing(tmp_path):
    with Server(tmp_path) as server, server.http() as http:
        patient = live(Patient(http, "p1").put(height_m=2.0), [walk(1.3)] * 10, 10)
        span = {"start_ms": morning(10), "end_ms": morning(10) + 65_000, "distance_m": 85}
        patient.post("reference-walks", json=span).raise_for_status()
        prune(server)
        live(patient, [None, *[walk(1.3)] * 9]).put(height_m=1.5).settled()
        days = patient.get("daily-speed")["days"]
        assert days[0]["speed_mps"] - days[-1]["speed_mps"] > 0.1  # enough for a flag
        warned = [day["date"] for day in days if any("A step" in text for text in day["warnings"])]
        assert warned == [date_of(morning(10)), date_of(morning(8))]
        assert "learned under another height" in days[-1]["warnings"][0]
        assert alerts(patient) == []
