"""Signing in, and what the dashboard asks of the service that serves it."""

import sqlite3
from contextlib import closing

import httpx
from playwright.sync_api import expect

from tests.server import Server
from tests.web.browsing import opened_tab, patient_view


def test_each_way_of_failing_to_sign_in_is_told_apart(hub_tab, hub, own_patient):
    tab, revoked = hub_tab, own_patient.token("read")
    own_patient.http.delete(f"/tokens/{revoked['id']}").raise_for_status()
    tab.expects_refusals = True
    tab.page.goto(hub.url)
    for token, words in (
        ("mistyped…", "unknown, or has been revoked"),
        (own_patient.token("ingest")["token"], "collector's token"),
        (revoked["token"], "unknown, or has been revoked"),
    ):
        tab.offer(token)
        expect(tab.alert).to_contain_text(words)
    tab.page.route("**/me", lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"))
    tab.offer(hub.admin_token)
    expect(tab.alert).to_contain_text("The service does not answer")
    assert tab.page.evaluate("sessionStorage.length") == 0


def test_the_token_lasts_for_the_tab_and_is_in_no_address(hub_tab, hub, own_patient):
    token = own_patient.token("read")["token"]
    tab = hub_tab.sign_in(f" Bearer {token} ")
    tab.page.reload()
    expect(tab.page.locator("a.name")).to_have_text([own_patient.id])
    assert not [url for url in [*tab.requests, tab.page.url] if token in url]
    assert tab.page.context.storage_state() == {"cookies": [], "origins": []}
    tab.button("Sign out").click()
    expect(tab.main).not_to_contain_text(own_patient.id)
    tab.page.reload()
    expect(tab.field("Token")).to_be_focused()


def test_a_reader_is_offered_no_changes_and_is_signed_out_by_a_revocation(hub_tab, hub, own_patient):
    token = own_patient.token("read")
    tab = hub_tab.sign_in(token["token"], patient_view(own_patient.id, "tests"))
    expect(tab.main).to_contain_text("No walk tests")
    expect(tab.page.locator("form").or_(tab.link("Enrol")).or_(tab.link("Setup"))).to_have_count(0)
    tab.expects_refusals = True
    for view, words in (
        ("enrol", "Not for this token"),
        ("patients/another", "Not for this token"),
        ("patients/%E0", "No such page"),
        (patient_view(own_patient.id, "day?date=soon"), "These dates cannot be shown"),
    ):
        tab.open(view)
        expect(tab.alert).to_contain_text(words)
    own_patient.http.delete(f"/tokens/{token['id']}").raise_for_status()
    tab.open("")
    expect(tab.alert).to_contain_text("Your token has been revoked")


def test_it_works_behind_a_path_prefix_and_signs_itself_in_to_a_demo(browser, study):
    def proxy(route):
        if route.request.url.endswith("/demo.json"):
            return route.fulfill(json={"token": study.admin_token})
        return route.fulfill(response=route.fetch(url=route.request.url.replace("/gait/", "/", 1)))

    with opened_tab(browser, f"{study.url}/gait") as tab:
        tab.page.route("**/gait/**", proxy)
        tab.page.goto(f"{tab.url}/")
        tab.link("slowing").click()
        expect(tab.rows("Days")).to_have_count(14)


def test_a_cohort_grows_from_none_to_2000_and_survives_a_restart(browser, tmp_path):
    with Server(tmp_path) as server, opened_tab(browser, server.url) as tab:
        tab.page.clock.install()
        tab.sign_in(server.admin_token)
        expect(tab.main).to_contain_text("No patients yet")
        with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite", timeout=60)) as database, database:
            database.executemany(  # as one commit, where the API would take 2,000
                "INSERT INTO patients (id, timezone, notes, simulated) VALUES (?, 'UTC', '', 1)",
                [(f"p{number}",) for number in range(1, 2001)],
            )
        tab.page.clock.fast_forward("01:00")
        names = tab.page.locator("a.name")
        expect(names).to_have_text([f"p{number}" for number in range(1, 51)])
        tab.button("Next").click()
        expect(tab.main).to_contain_text("51\N{EN DASH}100 of 2,000 patients")
        tab.field("Search").fill("p1999")
        expect(names).to_have_text(["p1999"])
        assert [url for url in tab.requests if "/patients" in url] == [f"{server.url}/patients"] * 2

        tab.expects_refusals = True
        server.kill()
        tab.page.clock.fast_forward("01:00")
        expect(tab.main).to_contain_text("This list is not up to date")
        names.click()
        expect(tab.alert).to_contain_text("The service does not answer")
        server.start()
        tab.button("Try again").click()
        expect(tab.page.locator("h1")).to_have_text("p1999")


def test_the_files_are_served_under_a_policy_that_admits_nothing_inline(hub):
    with httpx.Client(base_url=hub.url, trust_env=False) as http:
        policy = http.get("/").headers["content-security-policy"]
        assert "default-src 'self';" in policy
        assert "unsafe" not in policy
        assert "Open Font License" in http.get("/dashboard/vendor/inter/LICENSE.txt").text
        for name in "index.html", "missing.js", "%2e%2e/settings.py":
            assert http.get(f"/dashboard/{name}").status_code == 404
