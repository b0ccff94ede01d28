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
            "slower": [walk(1.2)] * 7 + [walk(0.9)] * 20,
            "stopped": [walk(device="watch")] * 8 + [sitting(device="watch")] * 3,
            "unmeasured": [walk()] * 14 + [sitting(20)] * 6,
        }.items():
            alerts(live(Patient(http, id).put(), days))
        alerts(live(Patient(http, "unworn").put(), [walk()] * 3, 5))
        alerts(live(Patient(http, "visiting").put(monitoring="visits"), [walk()] * 3, 30))
        yield server, http


@pytest.fixture
def tab(browser, ward):
    with opened_tab(browser, ward[0].url) as tab:
        yield tab.sign_in(ward[0].admin_token)


def test_a_patient_who_stopped_walking_leads_the_cohort_until_someone_has_seen_to_them(tab):
    names, rows = tab.page.locator("a.name"), tab.rows("Patients")
    expect(names).to_have_text(["stopped", "slower", "unworn", "fine", "unmeasured", "visiting"])
    expect(rows).to_contain_text(
        [
            "Walking less",
            "Slowing",
            "Nothing worn",
            "No slowing seen",
            "Too few recent speeds",
            "Between visits",
        ]
    )
    expect(rows.first.locator(".alert-line")).to_contain_text("0.0 min a day")
    expect(rows.first.get_by_role("img")).to_have_accessible_name(
        re.compile("No data, or little wear: 3 days. Worn, but did not walk: 3 days")
    )
    expect(rows.last).not_to_contain_text("Quiet")
    tab.link("Walking less").click()
    tab.page.get_by_role("button", name=re.compile("^Acknowledge walking less")).click()
    tab.field("Note").fill(HOSTILE_NOTES)
    tab.button("Acknowledge").click()
    expect(tab.rows("Open alerts")).to_contain_text(re.compile("3 worn days.*By admin.*<b>bold</b>", re.S))
    tab.page.get_by_role("button", name=re.compile("^Add a note to walking less")).click()
    tab.field("Note").fill("Seen at home")
    tab.button("Add a note").click()
    expect(tab.rows("Open alerts")).to_contain_text(re.compile("<b>bold</b>.*Seen at home", re.S))
    tab.link("Overview").click()
    expect(tab.page.locator(".legend")).to_contain_text("Worn, but did not walk")
    expect(tab.main).to_contain_text(
        re.compile("Walking less, flagged on.*Seen by admin.*uncalibrated watch")
    )
    expect(tab.main).not_to_contain_text("Too few days")
    tab.link("Cohort").click()
    expect(names).to_have_text(["slower", "unworn", "stopped", "fine", "unmeasured", "visiting"])
    expect(tab.page.locator(".badge.seen")).to_have_text(["Walking less"])


def test_a_patient_opens_on_a_period_that_shows_their_alert(tab):
    tab.open("patients/slower")
    expect(tab.button("30 days")).to_have_attribute("aria-pressed", "true")
    expect(tab.page.locator("text.flag")).to_have_text("Flagged")
    tab.button("14 days").click()
    expect(tab.rows("Days")).to_have_count(14)


def test_a_row_whose_first_days_are_still_to_be_taken_in_says_so(tab):
    def not_yet(route):
        cohort = route.fetch().json()
        waiting = {"last_date": None, "speeds_mps": [], "walking_min": [], "up_to_date": False}
        route.fulfill(json=cohort | {"patients": [cohort["patients"][0] | waiting]})

    tab.page.route("**/patients", not_yet)
    tab.page.reload()
    expect(tab.rows("Patients")).to_contain_text(["Newer data is being added"])
    expect(tab.main).not_to_contain_text("No speed yet")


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
