"""What an admin does, and what changes while a page is open."""

import io
import re
import secrets
import shlex
from urllib.parse import unquote

import httpx
import pytest
import segno
from playwright.sync_api import expect

from gaitstream.clock import HOUR_MS, now_ms
from tests.patient import Patient
from tests.samples import MORNING_MS
from tests.web.browsing import patient_view
from tests.web.study import HOSTILE_ID, ZONE, mark, walk


def fill_span(tab, date, time, seconds):
    for label, value in ("Date", date), ("Start", time), ("Duration, s", str(seconds)):
        tab.field(label).fill(value)


def handed_over(tab, name):
    """The text, once its QR code has been seen to hold the same."""
    group = tab.page.get_by_role("group", name=name, exact=True)
    text, picture = group.locator("code").text_content(), io.BytesIO()
    segno.make_qr(text, encoding="utf-8").save(picture, kind="svg", scale=5, light="white")
    assert (
        unquote(group.get_by_role("img").get_attribute("src").partition(",")[2])
        == picture.getvalue().decode()
    )
    return text


def test_enrolment_gives_an_address_and_a_token_that_a_collector_can_use(hub_tab, hub):
    tab, id = hub_tab.sign_in(hub.admin_token, "enrol"), secrets.token_hex(2) + HOSTILE_ID[:60]
    for label, value in ("Patient id", id), ("Time zone", ZONE), ("Height, m", "1.72"):
        tab.field(label).fill(value)
    tab.button("Enrol").click()
    expect(tab.main).to_contain_text("A phone cannot reach this address")
    assert handed_over(tab, "Address").endswith("/sensor-logger")
    tab.button("Own collector").click()
    address, token = handed_over(tab, "Address"), handed_over(tab, "Token")
    assert address.startswith(f"{hub.url}/")
    sent = httpx.post(address, json=walk(MORNING_MS, 5), headers={"Authorization": token}, trust_env=False)
    assert sent.is_success
    with hub.http() as http:
        record = http.get(Patient(http, id).path).json()
    assert (record["timezone"], record["height_m"], record["leg_length_m"]) == (ZONE, 1.72, None)
    tab.button("Shoe bridge").click()
    assert shlex.split(tab.page.locator("code").first.text_content())[3:7] == [
        "--url",
        hub.url,
        "--patient",
        id,
    ]


def test_enrolment_refuses_a_bad_id_or_zone_and_leaves_an_enrolled_patient_alone(hub_tab, hub, own_patient):
    tab = hub_tab.sign_in(hub.admin_token, "enrol")
    tab.expects_refusals = True
    for id, zone, words, field in (
        (own_patient.id, "UTC", "already enrolled", "Patient id"),
        (f"{own_patient.id}/devices/phone", "UTC", "no slash", "Patient id"),
        (secrets.token_hex(6), "Rome", "Unknown time zone", "Time zone"),
    ):
        tab.field("Patient id").fill(id)
        tab.field("Time zone").fill(zone)
        tab.button("Enrol").click()
        expect(tab.alert).to_contain_text(words)
        expect(tab.field(field)).to_be_focused()
    assert own_patient.http.get(own_patient.path).json()["timezone"] == ZONE


def test_setup_changes_one_setting_and_makes_and_revokes_a_token(hub_tab, hub, own_patient):
    own_patient.put(ZONE, leg_length_m=0.9, notes="\ntwo\nlines", simulated=True)
    before = own_patient.http.get(own_patient.path).json()
    tab = hub_tab.sign_in(hub.admin_token, patient_view(own_patient.id, "setup"))
    tab.field("Height, m").fill("1.8")
    tab.button("Save").click()
    expect(tab.main).to_contain_text("Saved.")
    assert own_patient.http.get(own_patient.path).json() == before | {"height_m": 1.8}

    tab.button("Make a collector's token").click()
    with hub.http(handed_over(tab, "Token")) as collector:
        assert collector.post(f"{own_patient.path}/batches", json=walk(MORNING_MS, 5)).is_success
        tab.rows("Tokens").get_by_role("button").click()
        tab.button("Revoke").click()
        expect(tab.main).to_contain_text("No tokens")
        assert collector.post(f"{own_patient.path}/batches", json=walk(MORNING_MS, 5)).status_code == 401


def test_a_test_is_marked_on_the_patients_clock_and_kept_apart_from_daily_life(hub_tab, hub, own_patient):
    later_ms = MORNING_MS + HOUR_MS
    own_patient.send(walk(MORNING_MS, 130, 1.2), walk(later_ms, 60, 0.9)).settled()
    mark(own_patient, "dual_task", later_ms, 60)
    tab = hub_tab.sign_in(hub.admin_token, patient_view(own_patient.id, "tests"))
    tab.expects_refusals = True
    fill_span(tab, "2026-06-01", "13:30:00", 130)
    tab.button("Mark the test").click()
    expect(tab.alert).to_contain_text("A six-minute test lasts 5 to 7 minutes")
    tab.page.get_by_role("combobox").select_option("Normal walk")
    tab.button("Mark the test").click()
    expect(tab.rows("Walk tests")).to_have_count(2)
    normal, dual = own_patient.get("walk-tests")["walk_tests"]
    assert (normal["start_ms"], normal["end_ms"]) == (MORNING_MS, MORNING_MS + 130_000)
    expect(tab.rows("Walk tests").first).to_contain_text(f"Dual-task cost {dual['dual_task_cost_percent']}%")

    tab.open(patient_view(own_patient.id))
    expect(tab.rows("Days").filter(has_text="outside walk tests")).to_have_count(1)
    tab.open(patient_view(own_patient.id, "day"))
    expect(tab.rows("Walks").first).to_contain_text("Walk test")
    tab.link("Mark the walk at 14:30:00 as a test").click()
    expect(tab.field("Start")).to_have_value("14:30:00")

    for answer, left in ("Cancel", 2), ("Delete", 1):
        tab.button("Delete the test of 1 Jun 2026, 13:30:00").click()
        tab.button(answer).click()
        expect(tab.rows("Walk tests")).to_have_count(left)
        assert len(own_patient.get("walk-tests")["walk_tests"]) == left


def test_a_time_that_the_clocks_skipped_or_repeated_is_refused(hub_tab, hub, own_patient):
    own_patient.put("Europe/Rome")
    tab = hub_tab.sign_in(hub.admin_token, patient_view(own_patient.id, "tests"))
    for date, words in ("2026-03-29", "skipped"), ("2025-10-26", "twice"):
        fill_span(tab, date, "02:30:00", 360)
        tab.button("Mark the test").click()
        expect(tab.alert).to_contain_text(words)
    fill_span(tab, "2026-03-29", "03:00:00", 360)
    tab.button("Mark the test").click()
    expect(tab.rows("Walk tests")).to_contain_text("No result: no data")
    assert own_patient.get("walk-tests")["walk_tests"][0]["start_ms"] == 1_774_746_000_000  # 01:00 UTC


def test_a_reference_walk_calibrates_and_the_uncorrected_speed_stays_on_show(hub_tab, hub, own_patient):
    before_mps = own_patient.send(walk(MORNING_MS, 70)).day()["speed_mps"]
    tab = hub_tab.sign_in(hub.admin_token, patient_view(own_patient.id, "calibration"))
    fill_span(tab, "2026-06-01", "13:30:00", 60)
    tab.field("Distance, m").fill(f"{1.2 * before_mps * 60:.1f}")
    tab.button("Add the walk").click()
    expect(tab.rows("Calibration")).to_contain_text(re.compile(r"Phone\+1\d\.\d%"))
    tab.open(patient_view(own_patient.id))
    corrected, _, uncorrected = tab.rows("Days").first.locator("td").all_inner_texts()[:3]
    assert float(uncorrected) == pytest.approx(before_mps, abs=0.0051)
    assert float(corrected) > 1.1 * before_mps
    tab.open(patient_view(own_patient.id, "calibration"))
    tab.rows("Reference walks").get_by_role("button").click()
    tab.button("Delete").click()
    expect(tab.main).to_contain_text("Not calibrated")


def test_live_follows_the_devices_and_drops_its_reading_when_the_service_is_away(hub_tab, hub, own_patient):
    hub_tab.page.clock.install()
    tab = hub_tab.sign_in(hub.admin_token, patient_view(own_patient.id, "live"))
    expect(tab.main).to_contain_text("No device yet")
    own_patient.send(walk(now_ms() // 5000 * 5000 - 20_000, 20)).settled()
    own_patient.http.put(f"{own_patient.path}/devices/phone", json={"battery_percent": 9}).raise_for_status()
    tab.page.clock.fast_forward(2500)
    expect(tab.figure("Battery")).to_have_text("9%")
    expect(tab.figure("Rate")).to_have_text("50.0 Hz")
    expect(tab.figure("Activity")).to_contain_text("Level walking")
    expect(tab.main).to_contain_text("The battery is at 9%; charge it.")
    tab.expects_refusals = True
    tab.page.context.set_offline(True)
    tab.page.clock.fast_forward(2500)
    expect(tab.main).to_contain_text("No live reading")
    expect(tab.main).not_to_contain_text("m/s")
    tab.page.context.set_offline(False)
    tab.page.clock.fast_forward(2500)
    expect(tab.figure("Battery")).to_have_text("9%")
