"""Every write says what it did: warnings in its answer, and old and new values in the audit log."""

import secrets

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.store.tables.audit import differences
from gaitstream.store.tables.patients import Profile
from tests.replay import play, walk
from tests.samples import MORNING_MS


def set_visit(patient, name, first, last):
    answer = patient.http.put(f"{patient.path}/visits/{name}", json={"from": first, "to": last})
    return " ".join(answer.raise_for_status().json()["warnings"])


def test_a_visit_in_the_wrong_year_or_spelt_twice_is_warned_of_until_it_is_mended(patient):
    play(patient, walk(), MORNING_MS).settled()
    assert set_visit(patient, "baseline", "2026-06-01", "2026-06-07") == ""
    said = set_visit(patient, "week-12", "2025-08-24", "2025-08-30")
    assert ("now from 'week-12'" in said, "no longer from 'baseline'" in said) == (True, True)
    assert "has no data; check its dates and year" in patient.get("visits")["visits"][0]["warnings"][-1]
    assert "now from 'baseline'" in set_visit(patient, "week-12", "2026-08-24", "2026-08-30")
    assert [each["warnings"] for each in patient.get("visits")["visits"]] == [[], []]
    assert "also a visit 'baseline'" in set_visit(patient, "Baseline", "2026-06-02", "2026-06-08")


def test_a_site_that_is_spelt_in_another_way_is_warned_of(api, new_patient):
    site = f"Rome {secrets.token_hex(4)}"
    patient = new_patient(site=site)

    def token(site):
        return api.post("/tokens", json={"scope": "read", "site": site}).json()["warnings"]

    assert token(site) == []
    nobody, spelling = token(site.lower())
    assert ("reaches no one" in nobody, repr(site) in spelling) == (True, True)
    assert "warnings" not in api.put(patient.path, json={"timezone": "UTC", "site": site}).json()
    (warning,) = api.put(new_patient().path, json={"timezone": "UTC", "site": site.lower()}).json()[
        "warnings"
    ]
    assert "count as two" in warning


@pytest.mark.parametrize(
    ("start_ms", "device", "touches"),
    [(MORNING_MS, None, True), (MORNING_MS + 1000, "trunk", False), (MORNING_MS + DAY_MS, None, False)],
)
def test_an_exclusion_that_touches_no_data_is_warned_of(own, start_ms, device, touches):
    play(own, walk(), MORNING_MS).settled()
    (worn, *_) = own.get("status")["devices"]
    body = {"start_ms": start_ms, "end_ms": start_ms + 30_000, "reason": "Lent"}
    assert ("warnings" not in own.post("exclusions", json={**body, "device": device}).json()) == touches
    if touches:
        assert "warnings" not in own.post("exclusions", json={**body, "device": worn}).json()


def test_an_upload_for_a_patient_who_has_withdrawn_is_warned_of(own):
    stream = {"device": "phone", "sensor": "acc", "start_ms": MORNING_MS, "rate_hz": 50}
    batch = {"streams": [{**stream, "values": [[0, 0.1 * (n % 3), 9.8] for n in range(50)]}]}
    assert own.post("batches", json=batch).json()["warnings"] == []
    own.post("withdrawal").raise_for_status()
    assert "has withdrawn" in own.post("batches", json=batch).json()["warnings"][0]


def test_the_audit_log_has_old_and_new_values_until_the_patient_is_erased(api, new_patient):
    secret = secrets.token_hex(8)
    patient, other = new_patient(height_m=1.7), new_patient(height_m=1.61)
    patient.put(height_m=1.8, notes=secret)
    for last in ("2026-06-07", "2026-06-09"):
        set_visit(patient, "baseline", "2026-06-01", last)

    def changes(whose):
        entries = api.get("/audit").json()["entries"]
        return [each["changes"] for each in entries if each["patient_id"] == whose.id and "changes" in each]

    moved, _, changed, _ = changes(patient)
    assert changed == {"height_m": {"old": 1.7, "new": 1.8}, "notes": {"old": "", "new": secret}}
    assert moved == {"visit baseline": {"old": "2026-06-01 to 2026-06-07", "new": "2026-06-01 to 2026-06-09"}}
    api.delete(patient.path).raise_for_status()
    assert secret not in api.get("/audit").text
    assert changes(other)[0]["height_m"] == {"old": None, "new": 1.61}


@pytest.mark.anyio
async def test_values_that_wait_for_the_log_during_an_erasure_are_not_kept(store):
    patient = await store.patients.put("p1", Profile("UTC"))
    for key in (patient.key, None):
        store.audit.note("admin", "change", key, 200, differences({"a": 1}, {"a": 2}))
    await store.patients.erase(patient.key)
    await store.audit.flush()
    assert ["changes" in entry for entry in await store.audit.before(2**62, 9)] == [True, False]
