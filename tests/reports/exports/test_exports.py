"""Exports, and erasure."""

import csv
import io
import json
import zipfile

import pytest
from fhir.resources.R4B.bundle import Bundle

from gaitstream.clock import DAY_MS
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, simulated
from tests.server import Server


def with_two_days(patient):
    rest = simulated(20, start_ms=MORNING_MS + DAY_MS, activity="rest")
    return patient.send(batch(simulated(65, ALL_DEVICES)), batch(rest)).settled()


def table(patient, name, **options):
    content = patient.http.get(f"{patient.path}/exports/{name}").raise_for_status().content
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), **options))


def test_the_csv_files_hold_what_the_api_gives(patient):
    results = with_two_days(patient).results()
    for name in "days", "walks":
        header, *rows = table(patient, f"{name}.csv")
        for row, given in zip(rows, results[name][-len(rows) :], strict=True):
            assert row[header.index("speed_mps")] == str(given["speed_mps"] or "")
            assert row[header.index("reason")] == (given["reason"] or "")
        assert len(rows) == {"days": 2, "walks": 1}[name]


@pytest.mark.parametrize(
    "id", ["=1+1", "+SUM(A1)", "-2", "@a", " =1", 'a";=1+1', "x,=1", "é <b>'; DROP TABLE days--"]
)
def test_a_patients_id_stays_text(api, new_patient, id):
    patient = new_patient(id, notes=id).send(batch(simulated(10))).settled()
    assert (api.get(patient.path).json()["notes"], patient.get("daily-speed")["patient_id"]) == (id, id)
    assert table(patient, "days.csv")[1][0].replace("'", "") == id.replace("'", "")
    for separator in ",;":
        cells = [cell for row in table(patient, "walks.csv", delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_the_fhir_bundle_is_valid_and_says_why_a_value_is_absent(api, new_patient):
    patient = with_two_days(new_patient(timezone="Europe/Rome"))
    bundle = Bundle.model_validate_json(api.get(f"{patient.path}/exports/fhir.json").content)
    walked, rested = (entry.resource for entry in bundle.entry)
    quantity = walked.valueQuantity
    assert (float(quantity.value), quantity.system, quantity.code) == (
        patient.day()["speed_mps"],
        "http://unitsofmeasure.org",
        "m/s",
    )
    assert [coding.code for coding in walked.code.coding] == ["41957-2", "724237005"]
    assert walked.effectivePeriod.start.isoformat() == "2026-06-01T05:00:00+02:00"
    assert (rested.valueQuantity, rested.dataAbsentReason.text) == (None, "no level walking")
    assert (
        Bundle.model_validate_json(api.get(f"{new_patient().path}/exports/fhir.json").content).entry is None
    )


def test_the_full_export_holds_samples_that_give_the_same_results_again(api, new_patient):
    patient = with_two_days(new_patient(height_m=1.6))
    with zipfile.ZipFile(io.BytesIO(api.get(f"{patient.path}/export").content)) as archive:
        record = json.loads(archive.read("patient.json"))
        samples, windows = (
            [json.loads(line) for line in archive.open(name)] for name in ("samples.jsonl", "windows.jsonl")
        )
    assert windows == patient.results()["windows"]
    assert new_patient(height_m=record["height_m"]).send(*samples).results() == patient.results()


def test_an_erased_patient_is_gone_with_their_tokens_and_a_namesake_starts_empty(service, api, patient):
    token = with_two_days(patient).token("ingest")["token"]
    assert api.delete(patient.path).status_code == 204
    assert api.get(patient.path).status_code == 404
    assert patient.id not in api.get("/audit").text + api.get("/patients").text
    assert patient.put().results()["windows"] == []
    with service.http(token) as collector:
        assert Patient(collector, patient.id).post("batches", json={"streams": []}).status_code == 401


def test_erasing_leaves_no_trace_in_a_hubs_files(tmp_path):
    def stored():
        return b"".join(path.read_bytes() for path in tmp_path.iterdir())

    with Server(tmp_path) as server, server.http() as api:
        patient = with_two_days(Patient(api, "a-telling-id").put(notes="a telling note"))
        assert b"telling" in stored()
        api.delete(patient.path).raise_for_status()
        assert b"telling" not in stored()
