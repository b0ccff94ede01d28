"""A nurse sees who is getting worse, and an engineer undoes a slip."""

import re

import pytest
from playwright.sync_api import expect

from tests.patient import Patient
from tests.replay import SHORT_DAYS, alerts, date_of, live, morning, sitting, walk
from tests.server import Server
from tests.web.browsing import opened_tab
from tests.web.study import HOSTILE_NOTES


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("ward"), SHORT_DAYS) as server, server.http() as http:
        for id, days in {
            "fine": [walk()] * 14,
            "slower": [walk(1.2)] * 7 + [walk(0.9)] * 7,
            "stopped": [walk(device="watch")] * 8 + [sitting(device="watch")] * 3,
            "unmeasured": [walk()] * 14 + [sitting(20)] * 7,
        }.items():
            alerts(live(Patient(http, id).put(), days))
        yield server, http


@pytest.fixture
def tab(browser, ward):
    with opened_tab(browser, ward[0].url) as tab:
        yield tab.sign_in(ward[0].admin_token)


def test_a_patient_who_stopped_walking_leads_the_cohort_until_someone_has_seen_to_them(tab):
    names, rows = tab.page.locator("a.name"), tab.rows("Patients")
    expect(names).to_have_text(["stopped", "slower", "fine", "unmeasured"])
    expect(rows).to_contain_text(["Walking less", "Slowing", "No slowing seen", "Too few recent speeds"])
    tab.link("Walking less").click()
    tab.page.get_by_role("button", name=re.compile("^Acknowledge walking less")).click()
    tab.field("Note").fill(HOSTILE_NOTES)
    tab.button("Acknowledge").click()
    expect(tab.rows("Open alerts")).to_contain_text(re.compile("3 worn days.*By admin.*<b>bold</b>", re.S))
    tab.link("Overview").click()
    expect(tab.main).to_contain_text(
        re.compile("Walking less, flagged on.*Seen by admin.*uncalibrated watch")
    )
    expect(tab.main).not_to_contain_text("Too few days")
    tab.link("Cohort").click()
    expect(names).to_have_text(["slower", "stopped", "fine", "unmeasured"])


def test_a_held_walk_is_confirmed_and_its_change_is_taken_back(tab, ward):
    patient = Patient(ward[1], "fine")
    span = {"start_ms": morning(0), "end_ms": morning(0) + 65_000, "distance_m": 115}
    patient.post("reference-walks", json=span).raise_for_status()
    tab.open("patients/fine/calibration")
    expect(tab.rows("Reference walks")).to_contain_text("Held")
    for verb, then in (
        ("Confirm", re.compile(r"115 m in 65 s.*1\.\d\d to 1\.\d\d")),
        ("Take back", "Taken back"),
    ):
        tab.page.get_by_role("button", name=re.compile(f"^{verb} the")).click()
        tab.button(verb).click()
        expect(tab.rows("Changes")).to_contain_text(then)
    expect(tab.main).to_contain_text("Not calibrated")


def test_a_move_is_entered_with_its_date_and_an_earlier_day_keeps_its_clock(tab):
    tab.open("patients/slower/setup")
    tab.field("Time zone").fill("Asia/Tokyo")
    tab.field("In that zone from").fill(date_of(morning(0)))
    tab.button("Save").click()
    expect(tab.main).to_contain_text("Saved.")
    tab.open(f"patients/slower/day?date={date_of(morning(1))}")
    expect(tab.rows("Walks").locator("th")).to_have_text("08:00:00Counted")
