"""Visits, exclusions and withdrawal."""

import csv
import io
import json
import zipfile
from statistics import median

import pytest

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream_client import Client
from tests.patient import Patient
from tests.replay import alerts, date_of, live, morning, open_kinds, play, prune, sitting, walk
from tests.samples import simulated


def visit(patient, name, first_days_ago, last_days_ago):
    dates = {"from": date_of(morning(first_days_ago)), "to": date_of(morning(last_days_ago))}
    return patient.http.put(f"{patient.path}/visits/{name}", json=dates).raise_for_status().json()


def rows(patient):
    text = patient.http.get("/exports/visits.csv").raise_for_status().content.decode("utf-8-sig")
    return {row["visit"]: row for row in csv.DictReader(io.StringIO(text)) if row["patient_id"] == patient.id}


def exclude(patient, first_days_ago, last_days_ago, **fields):
    span = {"start_ms": morning(first_days_ago) - HOUR_MS, "end_ms": morning(last_days_ago) + HOUR_MS}
    answer = patient.post("exclusions", json={**span, "reason": "Her grandson had it", **fields})
    return f"{patient.path}/exclusions/{answer.raise_for_status().json()['id']}"


def figures(patient):
    routes = "daily-speed", "walks", "windows", "calibration", "visits", "reference-walks", "timeline"
    return {route: patient.get(route) for route in routes}


def test_a_visit_is_the_median_of_its_valid_days_and_says_what_else_may_have_changed(own):
    own.put(site="Rome")
    days = [walk(1.2), walk(1.3), walk(1.1), *[walk(0.9)] * 3, *[walk(device="watch")] * 3, walk(), sitting()]
    speeds = [day["speed_mps"] for day in live(own, days).get("daily-speed")["days"][-11:]]
    for name, span in {"week-1": (7, 5), "z-first": (10, 8), "watch": (4, 2), "short": (1, -3)}.items():
        visit(own, name, *span)
    table = rows(own)
    assert list(table) == ["z-first", "week-1", "watch", "short"]
    first, later, watch, short = table.values()
    assert (
        float(first["interval_low_mps"])
        < min(speeds[:3])
        < max(speeds[:3])
        < float(first["interval_high_mps"])
    )
    assert (float(first["median_speed_mps"]), first["site"]) == (median(speeds[:3]), "Rome")
    assert float(later["change_mps"]) == pytest.approx(median(speeds[3:6]) - median(speeds[:3]))
    assert float(later["change_low_mps"]) < float(later["change_mps"]) < float(later["change_high_mps"])
    assert (later["comparable"], later["warnings"], watch["comparable"]) == ("true", "", "false")
    assert "different devices: phone 100% then, and watch 100% now" in watch["warnings"]
    assert "3 have warnings, such as: The speed rests on an uncalibrated watch" in watch["warnings"]
    assert (short["median_speed_mps"], short["change_mps"], short["worn_days"]) == ("", "", "2")
    assert short["reason"].endswith("1 of the 3 needed (1 day worn with no speed, 3 days still to come)")
    row = next(each for each in own.http.get("/patients").json()["patients"] if each["id"] == own.id)
    assert [(v["name"], v["days_short"], v["days_left"]) for v in row["visits_under_way"]] == [
        ("short", 2, 3)
    ]

    exclude(own, 10, 10)  # the baseline is now short, and no other visit stands in for it
    later = rows(own)["week-1"]
    assert (later["change_mps"], "earliest visit has no speed" in later["warnings"]) == ("", True)
    own.http.delete(f"{own.path}/visits/z-first").raise_for_status()
    assert rows(own)["week-1"]["change_mps"] == "0.0"


def test_on_each_back_end_a_visit_needs_wear_and_an_exclusion_is_undone_exported_and_erased(service, patient):
    with Client(service.url, service.admin_token) as client:
        live(patient, [walk()] * 3)
        made = client.put_visit(patient.id, "=Città 1?", date_of(morning(2)), date_of(morning(0)))
        assert made["reason"].endswith("0 of the 3 needed (3 days with too little wear)")
        assert (client.visits(patient.id), list(rows(patient))) == ([made], ["'=Città 1?"])
        before = figures(patient)
        for _ in range(2):
            id = client.exclude(patient.id, morning(0), morning(0) + DAY_MS, "a telling reason")["id"]
        day = patient.day(date_of(morning(0)))
        assert (day["speed_mps"], day["walking_min"], day["reason"]) == (
            None,
            0,
            "the day's data is excluded",
        )
        assert [run["activity"] for run in patient.get("timeline")["devices"]["phone"]] == ["excluded"]
        assert patient.get("windows")["windows"][-1] == before["windows"]["windows"][-1] | {
            "excluded": ["phone"]
        }
        archive = zipfile.ZipFile(io.BytesIO(patient.http.get(f"{patient.path}/export").content))
        record = json.loads(archive.read("patient.json"))
        assert (len(record["visits"]), [each["id"] for each in record["exclusions"]]) == (1, [id])
        client.delete_exclusion(patient.id, id)
        assert figures(patient) == before
    exclude(patient, 0, 0)
    patient.http.delete(patient.path).raise_for_status()
    audit = patient.http.get("/audit").text
    assert (audit.count(id), "telling reason" in audit) == (3, False)
    assert (patient.put().get("visits"), patient.get("exclusions")) == ({"visits": []}, {"exclusions": []})


def test_an_exclusion_takes_away_an_alert_and_a_lesson_and_deleting_it_restores_them_after_pruning(own, ward):
    live(own, [walk(1.2)] * 7 + [walk(0.9)] * 7)
    span = {"start_ms": morning(0), "end_ms": morning(0) + 65_000}
    own.post("reference-walks", json={**span, "distance_m": 72 * own.day(date_of(morning(0)))["speed_mps"]})
    visit(own, "baseline", 13, 0)
    before, raised = figures(own), alerts(own)
    assert (open_kinds(own), len(before["calibration"]["devices"])) == (["slowing"], 1)
    prune(ward)
    exclusion = exclude(own, 6, 0, device="phone")
    during = figures(own)
    assert (open_kinds(own), during["calibration"]["devices"], len(during["walks"]["walks"])) == ([], [], 7)
    assert during["reference-walks"]["reference_walks"][0]["reason"] == "its time is excluded"
    assert during["visits"]["visits"][0]["valid_days"] == 7
    assert "no_data" in [each["kind"] for each in alerts(own, silence=True) if not each["until"]]
    own.http.delete(exclusion).raise_for_status()
    assert (figures(own), alerts(own)) == (before, raised)


def test_with_one_device_excluded_a_day_is_as_if_it_had_sent_nothing_even_if_it_comes_later(own, ward):
    exclude(own, 0, 0, device="phone")
    play(own, simulated(65, ["phone", "watch"], rate_hz=25), morning(0))
    play(own, walk(), morning(0) + HOUR_MS // 2)
    alone = play(Patient(own.http, f"{own.id}-alone").put(), walk(device="watch"), morning(0))
    day, expected = (each.day(date_of(morning(0))) for each in (own, alone))
    assert day["speed_mps"] == pytest.approx(expected["speed_mps"], abs=0.02)
    for name in "device_share", "wear_min", "walking_min", "data_min":
        assert day[name] == expected[name]
    assert day["excluded_min"] == pytest.approx(130 / 60, abs=0.01)


def test_a_patient_who_withdraws_keeps_their_days_and_loses_their_tokens_and_alerts(service, api, patient):
    token = live(patient, [walk()], until_days_ago=9).token("ingest")["token"]
    visit(patient, "now", 1, -3)
    days = patient.get("daily-speed")["days"]
    assert patient.id in api.get("/alerts").text
    assert patient.post("withdrawal").json()["withdrawn_ms"]
    patient.put(notes="A later change of settings")
    assert [each["closed_by"] for each in alerts(patient, silence=True)] == ["withdrawn"]
    assert (patient.id in api.get("/alerts").text, patient.get("daily-speed")["days"]) == (False, days)
    assert rows(patient)["now"]["withdrawn"] == "true"
    with service.http(token) as collector:
        assert collector.post(f"{patient.path}/batches", json={"streams": []}).status_code == 401
    assert api.post("/tokens", json={"scope": "ingest", "patient_id": patient.id}).status_code == 409
    api.delete(f"{patient.path}/withdrawal").raise_for_status()
    assert patient.id in api.get("/alerts").text


SPAN = {"start_ms": morning(1), "end_ms": morning(0), "reason": "Lent"}


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("visits/a", {"from": "2026-06-07", "to": "2026-06-01"}, "from: 2026-06-07 is later"),
        ("visits/a", {"from": "2026-06-01", "to": "2062-06-07"}, "to: a visit lasts at most"),
        ("visits/a", {"from": "01/06/2026", "to": "2026-06-07"}, "from: give a local date"),
        ("visits/a", {"from": None, "to": "2026-06-07"}, "from: "),
        ("visits/%00", {"from": "2026-06-01", "to": "2026-06-07"}, "name: "),
        ("exclusions", SPAN | {"start_ms": morning(1) // 1000}, "looks like Unix seconds"),
        ("exclusions", SPAN | {"end_ms": morning(1)}, "end_ms: the end must be later"),
        ("exclusions", SPAN | {"reason": " "}, "reason: "),
        ("exclusions", SPAN | {"device": "tablet"}, "device: "),
    ],
)
def test_a_slip_is_refused_with_its_cause(own, route, body, words):
    answer = own.http.request("POST" if route == "exclusions" else "PUT", f"{own.path}/{route}", json=body)
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True)
    assert (own.get("visits")["visits"], own.get("exclusions")["exclusions"]) == ([], [])
