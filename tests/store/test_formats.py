"""Every released format opens whole. Run as a module, this pins a new one, from simulated data."""

import hashlib
import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.store.schema import MIGRATIONS, TABLES
from tests.api.test_upgrade import lower_bundle
from tests.patient import Patient
from tests.replay import SHORT_DAYS, prune
from tests.samples import MORNING_MS, batch, simulated
from tests.server import Server, eventually

FOLDER = Path(__file__).with_name("formats")
ROUTES = (
    *("windows", "walks", "daily-speed?from=2026-06-01", "calibration", "reference-walks", "walk-tests"),
    *("timeline?date=2026-06-01", "alerts", "visits", "exclusions"),
)
ROUTES_OF_A_PAST = "", "/daily-speed?from=2026-06-01", "/calibration", "/reference-walks"
MAY_BE_EMPTY = {"jobs", "changes", "notifications", "remeasurements"}  # queues, and what only format 2 wrote
KEEP_SAMPLES = {"GAITSTREAM_RETENTION_DAYS": "36500"}


def answers(server, token):
    with server.http(token) as reader, server.http() as admin:
        export = zipfile.ZipFile(io.BytesIO(admin.get("/patients/p1/export").content))
        samples = [json.loads(line) for line in export.open("samples.jsonl")]
        return {
            "patient": reader.get("/patients/p1").json(),
            "devices": reader.get("/patients/p1/status").json()["devices"],
            "samples": hashlib.sha256(json.dumps(samples, sort_keys=True).encode()).hexdigest(),
            "first audit entry": admin.get("/audit").json()["entries"][-1],
            "token": reader.get("/me").json(),
            "audit labels": sorted({e["label"] or "" for e in admin.get("/audit").json()["entries"]}),
            **{route: reader.get(f"/patients/p1/{route}").json() for route in ROUTES},
            "with a past": [admin.get(f"/patients/p2{route}").json() for route in ROUTES_OF_A_PAST],
            "with a week": admin.get("/patients/p3/daily-speed").json(),
        }


def only_as_in(pinned, answer):
    """Later versions may add fields."""
    if isinstance(pinned, dict) and isinstance(answer, dict):
        return {name: only_as_in(pinned[name], value) for name, value in answer.items() if name in pinned}
    if isinstance(pinned, list) and isinstance(answer, list) and len(pinned) == len(answer):
        return list(map(only_as_in, pinned, answer))
    return answer


@pytest.mark.parametrize("version", sorted(int(file.stem) for file in FOLDER.glob("*.sql")))
def test_a_database_of_this_format_gives_the_answers_that_it_gave_then(tmp_path, version):
    pinned = json.loads((FOLDER / f"{version}.json").read_text())
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database:
        database.executescript((FOLDER / f"{version}.sql").read_text())
    with Server(tmp_path, KEEP_SAMPLES) as server, server.http() as api:
        assert only_as_in(pinned["answers"], answers(server, pinned["token"])) == pinned["answers"]
        patient = Patient(api, "p1").put(
            "Europe/Paris", height_m=1.7
        )  # the same hours, so the same days, remade
        assert only_as_in(pinned["answers"]["walks"], patient.get("walks")) == pinned["answers"]["walks"]
        assert patient.send(batch(simulated(65, start_ms=MORNING_MS + 2 * DAY_MS))).day("2026-06-03")[
            "speed_mps"
        ]


@pytest.mark.parametrize("version", [1, 2])
def test_the_old_days_of_a_release_give_the_newer_outcomes_with_no_samples(tmp_path, version):
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database:
        database.executescript((FOLDER / f"{version}.sql").read_text() + "DELETE FROM blocks;")
    env = SHORT_DAYS | {"GAITSTREAM_MIN_VALID_DAYS": "1"}
    with Server(tmp_path, env) as server, server.http() as api:
        visit = api.put("/patients/p1/visits/first", json={"from": "2026-06-01", "to": "2026-06-01"}).json()
        values = {each["outcome"]: each["value"] for each in visit["outcomes"]}
    walk, *_ = json.loads((FOLDER / f"{version}.json").read_text())["answers"]["walks"]["walks"]
    for name in "speed_mps", "cadence_spm", "stride_length_m":
        assert values[f"over_30_s_{name}"] == walk[name] is not None


def test_pruned_results_of_format_2_keep_their_height_through_a_change_and_its_undoing(tmp_path):
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database:
        database.executescript((FOLDER / "2.sql").read_text())
    with Server(tmp_path, KEEP_SAMPLES) as server, server.http() as api:
        patient = Patient(api, "p1")
        before = patient.results()
        prune(server)
        days = patient.put("Europe/Rome", height_m=1.9).results()["days"]
        assert any("still rest on the old one" in text for day in days for text in day["warnings"])
        assert patient.put("Europe/Rome", height_m=1.7).results() == before


def make_a_past(folder):
    """A patient who has had another model, height and zone, and a change taken back, and has withdrawn."""
    with Server(folder, flags=["--models", lower_bundle(folder / "models")]) as server, server.http() as api:
        patient = Patient(api, "p2").put(height_m=1.8, simulated=True).send(batch(simulated(65)))
        walk = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000, "distance_m": 64}
        patient.settled().post("reference-walks", json=walk).raise_for_status()
        server.stop()
    with Server(folder) as server, server.http() as api:
        patient = Patient(api, "p2").send(batch(simulated(65, start_ms=MORNING_MS + DAY_MS))).settled()
        eventually(lambda: "relearned" in str(patient.get("calibration")))
        change = patient.get("calibration")["changes"][-1]["id"]
        api.delete(f"/patients/p2/calibration/changes/{change}").raise_for_status()
        week = (batch(simulated(15, start_ms=MORNING_MS + day * DAY_MS)) for day in range(7))
        Patient(api, "p3").put(simulated=True).send(*week).results()  # long enough for checkpoints
        prune(server)
        patient.put("Europe/Oslo", timezone_from="2026-06-02", height_m=1.7, simulated=True)
        patient.post("withdrawal").raise_for_status()
        server.stop()


def pin(folder):
    make_a_past(folder)
    span = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000}
    test_ms = MORNING_MS + DAY_MS + 10_000
    with Server(folder) as server, server.http() as api:
        patient = Patient(api, "p1").put(
            "Europe/Rome", height_m=1.7, notes="Simulated.", simulated=True, site="Rome"
        )
        odd = {("left_shoe", "pressure"): [[0.001, 512, 3e6]], ("phone", "orientation"): [[359.9, -90, 0.1]]}
        streams = [
            {"device": d, "sensor": s, "t_ms": [MORNING_MS + 0.25], "values": v} for (d, s), v in odd.items()
        ]
        patient.send({"streams": streams}, batch(simulated(60, rate_hz=20)))
        patient.send(batch(simulated(20, ["watch", "left_shoe"], MORNING_MS + DAY_MS)))
        patient.post("reference-walks", json={**span, "distance_m": 70}).raise_for_status()
        patient.post(
            "walk-tests", json={"kind": "normal", "start_ms": test_ms, "end_ms": test_ms + 10_000}
        ).raise_for_status()
        api.put("/patients/p1/devices/left_shoe", json={"battery_percent": 50}).raise_for_status()
        for source in "first", "second":
            patient.send(batch(simulated(20, ["trunk"], MORNING_MS + DAY_MS + 120_000)) | {"source": source})
        excluded = {"start_ms": test_ms + 120_000, "end_ms": test_ms + 125_000, "device": "trunk"}
        patient.post("exclusions", json={**excluded, "reason": "Simulated."}).raise_for_status()
        api.put(
            "/patients/p1/visits/baseline", json={"from": "2026-06-01", "to": "2026-06-02"}
        ).raise_for_status()
        terms = {"scope": "clinician", "site": "Rome", "label": "Ward 4", "expires_ms": 4_102_444_800_000}
        token = api.post("/tokens", json=terms).raise_for_status().json()["token"]
        with server.http(token) as nurse:
            (alert,) = patient.settled().get("alerts")["alerts"]
            seen = nurse.post(f"/patients/p1/alerts/{alert['id']}/acknowledge", json={"note": "Simulated."})
            seen.raise_for_status()
        pinned = {"token": token, "answers": answers(server, token)}
        server.stop()
    with closing(sqlite3.connect(folder / "gaitstream.sqlite")) as database:
        empty = {table for table in TABLES if not database.execute(f"SELECT 1 FROM {table}").fetchone()}
        assert empty <= MAY_BE_EMPTY, f"the pin must have rows in {empty - MAY_BE_EMPTY}"
        with (FOLDER / f"{len(MIGRATIONS)}.sql").open("x") as file:
            file.writelines(f"{line}\n" for line in database.iterdump())
        (FOLDER / f"{len(MIGRATIONS)}.json").write_text(json.dumps(pinned) + "\n")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        pin(Path(name))
