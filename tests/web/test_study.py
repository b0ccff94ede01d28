"""A nurse's path through a study, and an admin's."""

import csv
import re
import zipfile

from playwright.sync_api import expect

from tests.patient import Patient
from tests.replay import SHORT_DAYS, date_of, live, morning, walk
from tests.server import Server
from tests.web.browsing import opened_tab

LABEL, REASON = "Ward <b>4</b>", "Her grandson <i>had</i> the phone"


def test_a_patient_with_only_short_walks_is_shown_as_worn_and_slower(browser, ward, own):
    live(own, [walk(mps) for mps in (1.05, 1.1, 1.15)] + [walk(mps, 44) for mps in (0.82, 0.87, 0.92)])
    for name, (first, last) in {"screening": (5, 3), "baseline": (2, -3)}.items():
        dates = {"from": date_of(morning(first)), "to": date_of(morning(last))}
        own.http.put(f"{own.path}/visits/{name}", json=dates).raise_for_status()
    short = r"Short walks: 0\.\d\d m/s"
    change = r"Walks over 30 s.*\u22120\.\d\d.*\u22120\.\d\d to \u22120\.\d\d"
    with opened_tab(browser, ward.url) as tab:
        tab.sign_in(ward.admin_token, f"?search={own.id}")
        expect(tab.rows("Patients")).to_contain_text(
            re.compile(f"Worn on 3 days that gave no daily.*{short}")
        )
        tab.open(f"patients/{own.id}/")
        expect(tab.rows("Days").first).to_contain_text(
            re.compile(f"{short}. Worn, but no walk of at least 1 min")
        )
        tab.open(f"patients/{own.id}/day")
        expect(tab.figure("Daily-life speed")).to_contain_text(re.compile(short))
        for page in "visits", "summary":
            tab.open(f"patients/{own.id}/{page}")
            expect(tab.rows("Visits")).to_contain_text(["Earliest visit", re.compile(f"{short}.*{change}")])


def test_a_nurse_sees_an_alert_acknowledges_it_excludes_a_day_and_downloads_the_visits(browser, tmp_path):
    with (
        Server(tmp_path, SHORT_DAYS) as server,
        server.http() as http,
        opened_tab(browser, server.url) as tab,
    ):
        patient = live(Patient(http, "slower").put(site="Rome"), [walk(1.2)] * 7 + [walk(0.9)] * 7)
        Patient(http, "elsewhere").put(site="Oslo")
        baseline = {"from": date_of(morning(13)), "to": date_of(morning(7))}
        http.put(f"{patient.path}/visits/baseline", json=baseline).raise_for_status()

        tab.sign_in(server.admin_token, "people")
        tab.field("Label").fill(LABEL)
        tab.page.locator("select[name=site]").select_option("Rome")
        tab.button("Make the token").click()
        token = tab.field("The new token").input_value()
        tab.button("Sign out").click()

        tab.sign_in(token)
        expect(tab.page.locator("a.name")).to_have_text(["slower"])
        expect(tab.link("People").or_(tab.link("Enrol"))).to_have_count(0)
        tab.link("Slowing").click()
        tab.page.get_by_role("button", name=re.compile("^Acknowledge slowing")).click()
        tab.button("Acknowledge").click()
        expect(tab.rows("Open alerts")).to_contain_text(f"By {LABEL}")

        tab.link("Visits").click()
        for name, text in {"Name": "week-2", "From": date_of(morning(2)), "To": date_of(morning(-3))}.items():
            tab.field(name).fill(text)
        tab.button("Set the visit").click()
        expect(tab.rows("Visits")).to_contain_text(["Baseline", re.compile(r"Under way.*\u22120\.\d\d")])
        interval = re.compile(r"\u22120\.\d\d to \u22120\.\d\d")
        expect(tab.rows("Visits").last).to_contain_text(interval)
        tab.link("Summary").click()
        expect(tab.page.locator(".sheet .visits tbody tr").last).to_contain_text(interval)
        notice = tab.page.locator(".sheet .notice").first
        expect(notice).to_contain_text("than the usual level (from 7 earlier days)")

        tab.link("Day").click()
        tab.button("Exclude this day").click()
        tab.field("Reason").fill(REASON)
        tab.button("Exclude").click()
        expect(tab.rows("Exclusions")).to_contain_text(REASON)
        expect(tab.page.locator("path.run.excluded")).to_have_count(1)

        tab.link("Cohort").click()
        expect(tab.rows("Patients")).to_contain_text("week-2: 1 more valid day needed, with 3 days left")
        tab.page.get_by_text("Download").click()
        with tab.page.expect_download() as saved:
            tab.button("Visits (CSV)").click()
        with saved.value.path().open(encoding="utf-8-sig") as file:
            rows = [(row["visit"], row["valid_days"], row["change_mps"]) for row in csv.DictReader(file)]
        assert rows == [("baseline", "7", "0.0"), ("week-2", "2", "")]

        tab.open("patients/slower/exclusions")
        tab.page.get_by_role("button", name=re.compile("^Delete the exclusion")).click()
        tab.button("Delete").click()
        expect(tab.main).to_contain_text("No exclusions")
        day = date_of(morning(0))
        for name, text in {"From": day, "Start time": "08:00", "To": day, "Reason": "Lent"}.items():
            tab.field(name).fill(text)
        tab.button("Exclude").click()
        expect(tab.rows("Exclusions")).to_contain_text(re.compile("08:00.*00:00.*All devices"))

        tab.button("Sign out").click()
        tab.sign_in(server.admin_token, "patients/slower/setup")
        tab.button("Withdraw this patient").click()
        tab.button("Withdraw").click()
        expect(tab.main).to_contain_text("Withdrawn")
        tab.link("People").click()
        expect(tab.rows("Audit log").filter(has_text="acknowledge")).to_contain_text(LABEL)
        expect(tab.rows("Audit log").filter(has_text="GET /")).to_have_count(0)
        tab.button("With reads").click()
        expect(tab.rows("Audit log").filter(has_text="GET /exports")).to_contain_text(LABEL)


def test_slips_are_warned_of_and_the_audit_log_shows_what_changed(browser, ward, own):
    Patient(own.http, f"{own.id}-2").put(site=f"Rome {own.id}")
    with opened_tab(browser, ward.url) as tab:
        tab.sign_in(ward.admin_token, f"patients/{own.id}/setup")
        tab.field("Site").fill(f"rome {own.id}")
        tab.button("Save").click()
        expect(tab.main).to_contain_text("count as two; use one spelling")
        tab.link("Exclusions").click()
        for name, text in {"From": "2025-06-01", "To": "2025-06-01", "Reason": "Lent"}.items():
            tab.field(name).fill(text)
        tab.button("Exclude").click()
        expect(tab.main).to_contain_text("touches no data")
        expect(tab.main).not_to_contain_text("count as two")
        tab.link("People").click()
        expect(
            tab.rows("Audit log").filter(has_text=re.compile(f'site: null → "rome {own.id}"'))
        ).to_have_count(1)
        tab.link("Cohort").click()
        tab.page.get_by_text("Download").click()
        with tab.page.expect_download() as saved:
            tab.button("All tables, with checksums (zip)").click()
        with zipfile.ZipFile(saved.value.path()) as lock:
            assert own.id in lock.read("exclusions.csv").decode()
