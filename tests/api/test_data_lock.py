"""`study.zip`, and the tables of what people have entered."""

import hashlib
import io
import json
import secrets
import zipfile
from importlib.metadata import version

import pytest

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports.by_name import export
from gaitstream.store.tables.results import Results
from tests.api.test_outcomes import table
from tests.inprocess import walked
from tests.patient import Patient
from tests.replay import play, walk
from tests.samples import MORNING_MS

SPAN = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000}


def files_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as lock:
        return {name: lock.read(name) for name in lock.namelist()}


def test_a_sites_lock_has_every_table_and_the_same_data_gives_the_same_bytes(service, api, new_patient):
    site = secrets.token_hex(4)
    walker, idle, stranger = new_patient(site=site), new_patient(site=site), new_patient(site="Elsewhere")
    play(walker, walk(), MORNING_MS).settled()
    for each in (walker, idle, stranger):
        api.put(f"{each.path}/visits/baseline", json={"from": "2026-06-01", "to": "2026-06-07"})
    with service.http(api.post("/tokens", json={"scope": "read", "site": site}).json()["token"]) as reader:
        locked = reader.get("/exports/study.zip").raise_for_status().content
        files = files_of(locked)
        manifest = json.loads(files["manifest.json"])
        assert len(manifest["sha256"]) == 9
        for name, checksum in manifest["sha256"].items():
            assert files[name] == reader.get(f"/exports/{name}").content
            assert checksum == hashlib.sha256(files[name]).hexdigest()
            assert f"{checksum}  {name}\n" in files["SHA256SUMS"].decode()
            assert stranger.id.encode() not in files[name]
        assert (manifest["gaitstream_version"], manifest["model_versions"]) == (
            version("gaitstream"),
            [walker.day()["model_version"]],
        )
        assert (manifest["rules"]["min_wear_h"], manifest["pending_windows"]) == (8, 0)

        made = walker.post("exclusions", json={**SPAN, "reason": "Lent"}).json()
        after = files_of(reader.get("/exports/study.zip").content)
        assert all(after[name] != files[name] for name in ("days.csv", "exclusions.csv", "SHA256SUMS"))
        api.delete(f"{walker.path}/exclusions/{made['id']}").raise_for_status()
        again = files_of(reader.get("/exports/study.zip").content)
        assert [again[name] == files[name] for name in ("days.csv", "exclusions.csv")] == [True, True]
        assert reader.get("/exports/study.zip").content == reader.get("/exports/study.zip").content


def test_the_tables_hold_what_was_entered_as_text_and_on_the_patients_clock(api):
    patient = Patient(api, secrets.token_hex(6)).put("Europe/Rome", height_m=1.7, notes="=cmd()")
    play(patient, walk(), MORNING_MS).settled()
    test = patient.post("walk-tests", json={**SPAN, "kind": "normal"}).raise_for_status().json()
    later = {"start_ms": MORNING_MS + HOUR_MS, "end_ms": MORNING_MS + 2 * HOUR_MS}
    patient.post("exclusions", json={**later, "device": "watch", "reason": "Lent, again"}).raise_for_status()
    (alert,) = patient.get("alerts")["alerts"]
    for note in ("Rang", "Rang again"):
        patient.post(f"alerts/{alert['id']}/acknowledge", json={"note": note}).raise_for_status()

    (row,) = table(patient, "patients.csv")
    assert (row["timezone"], row["height_m"], row["notes"]) == ("Europe/Rome", "1.7", "'=cmd()")
    (row,) = table(patient, "exclusions.csv")
    assert (row["start"], row["device"], row["reason"]) == (
        "2026-06-01T11:00:00+02:00",
        "watch",
        "Lent, again",
    )
    (row,) = table(patient, "walk-tests.csv")
    assert (row["kind"], float(row["speed_mps"])) == ("normal", test["speed_mps"])
    assert float(row["interval_low_mps"]) < test["speed_mps"]
    (row,) = table(patient, "alerts.csv")
    assert (row["id"], row["kind"], row["until"]) == (alert["id"], alert["kind"], "")
    assert [line.rpartition(": ")[2] for line in row["notes"].splitlines()] == ["Rang", "Rang again"]
    for name in ("exclusions.csv", "walk-tests.csv", "alerts.csv"):
        assert table(patient, name, to="2026-05-31") == []


@pytest.mark.anyio
async def test_an_exclusion_that_comes_while_the_lock_is_written_is_in_all_its_files(store, monkeypatch):
    patient = await walked(store, walk())
    await store.timed_walks.put(patient.key, "normal", *SPAN.values(), None)
    refresher, read = Refresher(store, Rules()), Results.read
    await refresher.refresh(patient.key)

    async def lock():
        return b"".join([part async for part in await export("study.zip", store, refresher, [patient], None)])

    async def excluding(*arguments):  # the walk test is read last
        monkeypatch.undo()
        await store.exclusions.put(patient.key, MORNING_MS, MORNING_MS + HOUR_MS, None, "Lent", "a nurse")
        return await read(*arguments)

    before = await lock()
    monkeypatch.setattr(Results, "read", excluding)
    assert before != await lock() == await lock()
