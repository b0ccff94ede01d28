"""What a clinician sees."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

from tests.patient import Patient
from tests.web.browsing import PATIENT_TABS, patient_view
from tests.web.study import HOSTILE_ID, HOSTILE_NOTES


@pytest.fixture
def slowing(study):
    with study.http() as http:
        yield Patient(http, "slowing")


def shows(locator, value, digits=2):
    """Whether the element's first number is this value, rounded."""
    shown = re.search(r"\d[\d,.]*", locator.inner_text())[0].replace(",", "")
    return float(shown) == pytest.approx(value, abs=0.501 * 10**-digits)


def test_the_cohort_leads_with_the_largest_fall_and_then_the_quiet(tab, study, slowing):
    tab.sign_in(study.admin_token)
    names, rows = tab.page.locator("a.name"), tab.rows("Patients")
    assert names.all_text_contents() == ["slowing", HOSTILE_ID, "a-newcomer", "active"]
    expect(rows.first).to_contain_text(re.compile("Simulated.*Slowing.*12 of 14 days, to 18 Jun 2026.*Quiet"))
    expect(rows.first).to_contain_text("18 Jun 2026, 14:30")
    assert shows(rows.first.locator(".big"), slowing.get("daily-speed")["summary"]["median_speed_mps"])
    assert rows.first.locator(".sparkline .dots").get_attribute("d").count("M") == 12
    expect(rows.nth(2)).to_contain_text("No data yet")
    expect(rows.last).not_to_contain_text(re.compile("Simulated|Slowing|Quiet"))
    expect(tab.page.locator(".tile .big")).to_have_text(["0", "2", "3", "0", "0", "4"])

    tab.page.get_by_role("button", name="Gone quiet").click()
    expect(rows).to_have_count(3)
    tab.field("Search").fill("CITTA ward")
    expect(names).to_have_text(["slowing"])
    names.click()
    tab.link("Overview").wait_for()
    tab.page.go_back()
    expect(tab.field("Search")).to_have_value("CITTA ward")
    tab.field("Search").fill("nobody")
    expect(tab.main).to_contain_text("No patient matches")


def test_a_patient_with_no_speed_sorts_last_in_both_directions(tab, study):
    tab.sign_in(study.admin_token)
    orders = []
    for _ in range(2):
        tab.button("14-day median").click()
        orders.append(tab.page.locator("a.name").all_text_contents())
    assert orders[0][0] == "slowing"
    assert orders[1] == [*orders[0][2::-1], "a-newcomer"]


def test_the_overview_gives_the_apis_figures_and_says_why_a_day_is_missing(tab, study, slowing):
    tab.sign_in(study.admin_token, "patients/slowing")
    answer, rows = slowing.get("daily-speed"), tab.rows("Days")
    last = answer["days"][-1]
    assert shows(tab.figure("Median daily-life speed"), answer["summary"]["median_speed_mps"])
    expect(tab.figure("Walking a day")).to_contain_text("No full day")
    expect(tab.main).to_contain_text(
        re.compile(r"Slowing, flagged on \d+ Jun 2026.* m/s slower .*by the phone")
    )
    expect(tab.main).to_contain_text("Gone quiet")
    for label, value in ("Speed, m/s", last["speed_mps"]), ("90% interval", last["interval_mps"][0]):
        assert shows(rows.first.locator(f"[data-label='{label}']"), value)
    expect(rows.first).to_contain_text(re.compile("Thu 18 Jun 2026.*1 walk of 1 min or more.*Phone 100%"))
    expect(rows.filter(has_text="11 Jun")).to_contain_text("No walk of at least 1 min")
    expect(rows.filter(has_text="10 Jun").locator("td")).to_have_text(
        [*"\N{EN DASH}" * 4, "No data", "\N{EN DASH}"]
    )

    dots = [float(dot.get_attribute("cy")) for dot in tab.page.locator(".plot .day").all()]
    assert len(dots) == 12
    assert max(dots[:5]) < min(dots[5:]), "the five faster days are drawn higher"
    expect(tab.page.locator(".plot .missing")).to_have_count(2)

    tab.button("Activity and wear").click()
    assert shows(rows.first.locator("[data-label='Steps']"), last["steps"], 0)
    tab.button("Pace").click()
    assert shows(rows.first.locator("[data-label='95th percentile']"), last["speed_p95_mps"])
    tab.button("30 days").click()
    expect(rows).to_have_count(30)
    tab.field("To").fill("2026-05-01")
    tab.button("Show").click()
    expect(tab.alert).to_have_text("The first date is later than the last.")
    tab.field("To").fill("2026-06-03")
    tab.button("Show").click()
    expect(tab.figure("Median daily-life speed")).to_contain_text("3 of 15 days")
    expect(tab.main).to_contain_text("measured days to 18 Jun 2026")


def test_a_typical_day_is_the_median_of_the_days_with_enough_wear(tab, study, slowing):
    answer = slowing.get("daily-speed")  # with wear added, since real hours of it are slow to send
    for day, walking_min in zip(answer["days"], (10, 90, 30, 20), strict=False):
        day.update(low_wear=False, walking_min=walking_min)
    tab.page.route("**/daily-speed", lambda route: route.fulfill(json=answer))
    tab.sign_in(study.admin_token, "patients/slowing")
    expect(tab.figure("Walking a day")).to_have_text("25 minMedian of 4 full days")


def test_a_day_marks_the_walk_that_made_its_speed_on_the_patients_clock(tab, study, slowing):
    tab.sign_in(study.admin_token, "patients/slowing/day")
    rows, walk = tab.rows("Walks"), slowing.get("walks")["walks"][-2]
    expect(rows.locator("th")).to_have_text(["13:30:00Counted", "14:30:00"])
    assert shows(rows.first.locator("[data-label='Stride length']"), walk["stride_length_m"])
    assert shows(rows.first.locator("[data-label='Steps/min']"), walk["cadence_spm"], 0)
    star, label = (
        tab.page.locator(".plot .star").bounding_box(),
        tab.page.locator(".axis:text-is('13:30')").bounding_box(),
    )
    assert label["x"] < star["x"] + star["width"] / 2 < label["x"] + label["width"]
    expect(tab.rows("Wear and activity")).to_contain_text("Phone2 min")

    tab.button("14:30:00, show on the timeline").click()
    expect(tab.page.get_by_role("img", name="Timeline from 14:27 to 14:33")).to_be_visible()
    tab.open("patients/slowing/day?date=2026-06-11")
    expect(tab.main).to_contain_text("No speed for this day. No walk of at least 1 min.")
    tab.link("The day before").click()
    expect(tab.main).to_contain_text("No data on this date")


def test_one_quiet_device_is_named_while_another_sends(tab, study):
    tab.sign_in(study.admin_token, "patients/active")
    expect(tab.main).to_contain_text("Not every device is sending. Watch: no data for 3 days.")
    expect(tab.main).not_to_contain_text("Gone quiet")


def test_an_old_window_is_not_shown_as_live(tab, study):
    tab.sign_in(study.admin_token, "patients/slowing/live")
    expect(tab.main).to_contain_text("No current reading. The latest result is from 18 Jun 2026, 14:30.")
    expect(tab.main).not_to_contain_text("m/s")


def test_downloads_hold_the_period_on_show_or_the_whole_cohort(tab, study):
    def download(name):
        with tab.page.expect_download() as event:
            tab.button(name).click()
        return event.value.path().read_text("utf-8-sig")

    tab.sign_in(study.admin_token, "patients/slowing?from=2026-06-02&to=2026-06-03")
    tab.page.get_by_text("Download").click()
    assert [row["date"] for row in csv.DictReader(download("Days (CSV)").splitlines())] == [
        "2026-06-02",
        "2026-06-03",
    ]
    assert json.loads(download("Daily speed (FHIR R4)"))["resourceType"] == "Bundle"
    tab.open("")
    tab.page.get_by_text("Download").click()
    assert {row["patient_id"] for row in csv.DictReader(download("Walks (CSV)").splitlines())} > {
        "slowing",
        "active",
    }


@pytest.mark.parametrize("width", [320, 920])
def test_every_view_keeps_ids_and_notes_as_text_and_fits_the_screen(tab, study, width):
    def check():
        assert tab.page.locator("main :is(img, script, b)").count() == 0
        assert tab.page.evaluate("document.documentElement.scrollWidth") == width, tab.page.url

    tab.page.set_viewport_size({"width": width, "height": 700})
    tab.sign_in(study.admin_token)
    check()
    for name in PATIENT_TABS:
        tab.open(patient_view(HOSTILE_ID, name))
        assert tab.page.locator("h1").text_content() == HOSTILE_ID
        assert tab.page.locator(".notes").text_content() == HOSTILE_NOTES
        expect(tab.page.locator(".patient-head .badge")).to_have_text("Simulated")
        check()
    assert tab.page.locator("textarea").input_value() == HOSTILE_NOTES
    tab.open("enrol")
    check()


def test_every_view_of_a_patient_with_no_data_shows_no_speed(tab, study):
    tab.sign_in(study.admin_token)
    for name in PATIENT_TABS:
        tab.open(patient_view("a-newcomer", name))
        expect(tab.page.locator("h1")).to_have_text("a-newcomer")
        assert not re.search(r"\d m/s|NaN|null|undefined|Infinity", tab.main.inner_text())


@pytest.mark.parametrize("period", ["", "?from=2025-06-18&to=2026-06-17"])
def test_the_fullest_summary_prints_on_one_page(tab, study, period):
    tab.sign_in(study.admin_token, patient_view(HOSTILE_ID, "summary") + period)
    tab.page.emulate_media(media="print")
    printed = tab.page.locator("body").inner_text()
    for words in (
        "Slowing",
        "Gone quiet",
        "the last 3 of 5",
        "the last 3 of 4 since",
        "Simulated data",
        "not a medical device",
    ):
        assert words in printed
    assert "Sign out" not in printed
    for paper in "A4", "Letter":
        assert len(re.findall(rb"/Type /Page\b", tab.page.pdf(format=paper))) == 1


def test_the_keyboard_alone_leads_from_the_cohort_to_a_day(tab, study):
    def tab_to(target):
        for _ in range(40):
            keys.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    tab.sign_in(study.admin_token)
    keys = tab.page.keyboard
    tab_to(tab.button("Last data"))
    keys.press("Enter")
    expect(tab.page.locator("[aria-sort=ascending] button")).to_be_focused()
    tab_to(tab.link("slowing"))
    keys.press("Enter")
    tab.link("Overview").wait_for()
    tab_to(tab.page.locator(".plot a").last)
    for key in "Home", "ArrowRight", "ArrowRight", "ArrowLeft":
        keys.press(key)
    expect(tab.page.locator(".readout")).to_contain_text("Sat 6 Jun 2026")
    keys.press("Enter")
    expect(tab.page.get_by_role("heading", name="Sat 6 Jun 2026")).to_be_visible()
