"""What people entered under the released formats, and what was queued, outlives the third migration."""

import json

import pytest

from gaitstream.clock import DAY_MS
from gaitstream.reports.calibration import CalibrationReport
from gaitstream.store import schema
from gaitstream.store.tables.patients import Profile
from tests.inprocess import opened, report_of, walked
from tests.samples import MORNING_MS, simulated

pytestmark = pytest.mark.anyio

EVENT = json.dumps({"type": "change_flag.raised", "patient_id": "p1"}).encode()
PATIENT = """INSERT INTO patients (id, timezone, height_m, notes, simulated) VALUES ('p1', 'Pacific/Honolulu',
    1.7, '', 1)"""


async def write_as(version, place, monkeypatch, *statements):
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:version])
        async with opened(place) as store:
            await store.database.write([(sql, [values]) for sql, *values in [(PATIENT,), *statements]])


@pytest.mark.parametrize("version", [1, 2])
async def test_a_queued_event_waits_for_the_webhook(place, monkeypatch, version):
    await write_as(
        version, place, monkeypatch, ("INSERT INTO notifications VALUES ('n1', 1, ?, 0, 0)", EVENT)
    )
    async with opened(place) as store:
        await store.outbox.discard_untried("webhook")
        assert [(each.id, each.body) for each in await store.outbox.due("webhook")] == [("n1", EVENT)]
        assert await store.outbox.due("mail") == []


async def test_an_alert_keeps_its_id_and_its_note_though_the_rules_now_date_it_otherwise(place, monkeypatch):
    alert = (
        "INSERT INTO alerts VALUES (1, 'a1', 'slowing', '2026-06-19', NULL, NULL, '', 5, 'Ward 4', 'Called')"
    )
    await write_as(2, place, monkeypatch, (alert,))
    async with opened(place) as store:
        for day in range(14):
            start_ms = MORNING_MS + day * DAY_MS + DAY_MS // 2
            store.clock.now_ms = start_ms + 70_000
            await walked(store, simulated(65, start_ms=start_ms, rate_hz=25, speed_mps=1.2 - 0.3 * (day > 6)))
        (kept,) = [each for each in await (await report_of(store)).alerts() if each["kind"] == "slowing"]
    seen = {"at_ms": 5, "by": "Ward 4", "note": "Called"}
    assert (kept["id"], kept["since"], kept["until"]) == ("a1", "2026-06-14", None)
    assert (kept["acknowledged"], kept["notes"]) == (seen, [seen])


async def test_a_day_in_the_shoes_stays_taken_back_even_in_another_zone(place, monkeypatch):
    await write_as(2, place, monkeypatch, ("INSERT INTO taken_back VALUES (1, 'shoes-2026-05-31')",))
    async with opened(place) as store:
        await walked(store, simulated(70, ["watch", "left_shoe", "right_shoe"]))
        for zone in "Pacific/Honolulu", "UTC":
            await store.patients.put("p1", Profile(zone, 1.7))
            found = await (await CalibrationReport.open(store, await report_of(store))).calibration()
            assert (found["devices"], [each["taken_back"] for each in found["changes"]]) == ([], [True])
