"""A second episode, a slow fade and a bed-bound patient, over HTTP. The walks are simulated."""

import json

import numpy as np
import pytest

from gaitstream.clock import now_ms
from gaitstream_client import Client
from tests.replay import alerts, date_of, live, morning, open_kinds, sitting, walk
from tests.server import gaitstream

WELL, SLOW = walk(1.2), walk(0.8)


def speeds_mps(patient, *days_ago):
    return [patient.day(date_of(morning(each)))["speed_mps"] for each in days_ago]


def still_open(patient):
    return [each for each in alerts(patient, silence=True) if not each["until"]]


def visit(patient, name, first_days_ago, last_days_ago):
    dates = {"from": date_of(morning(first_days_ago)), "to": date_of(morning(last_days_ago))}
    return patient.http.put(f"{patient.path}/visits/{name}", json=dates).raise_for_status().json()


def test_a_second_flare_up_is_flagged_at_its_full_size_and_as_a_new_alert(own):
    (first,) = alerts(live(own, [WELL] * 30 + [SLOW] * 40, 21))
    own.post(f"alerts/{first['id']}/acknowledge").raise_for_status()
    second, closed = alerts(live(own, [WELL] * 14 + [SLOW] * 7))
    assert (closed["id"], closed["closed_by"], second["acknowledged"]) == (first["id"], "recovered", None)
    assert (second["kind"], second["since"], second["until"]) == ("slowing", date_of(morning(3)), None)
    well_mps, slow_mps = speeds_mps(own, 7, 0)
    assert own.get("daily-speed")["change"]["change_mps"] == pytest.approx(slow_mps - well_mps, abs=0.005)
    assert second["figure"] == {
        "recent": pytest.approx(slow_mps, abs=0.005),
        "usual": pytest.approx(well_mps, abs=0.005),
        "unit": "m/s",
    }


def test_a_second_spell_at_a_tenth_of_the_walking_is_flagged_on_its_third_day(own):
    usual, tenth = walk(seconds=200), walk(seconds=20) | sitting(device="watch")
    second, first = alerts(live(own, [usual] * 21 + [tenth] * 50 + [usual] * 10 + [tenth] * 3))
    assert (first["kind"], first["since"], first["closed_by"]) == (
        "walking_less",
        date_of(morning(60)),
        "recovered",
    )
    assert (second["kind"], second["since"], second["until"]) == ("walking_less", date_of(morning(0)), None)
    assert second["figure"]["usual"] == pytest.approx(200 / 60, abs=0.1)


def test_scattered_days_of_slow_short_walks_do_not_hide_a_month_of_them(own):
    short = walk(0.8, seconds=45)
    live(own, [short if day % 6 == 5 else WELL for day in range(34)] + [WELL] * 6 + [short] * 30)
    change = own.get("daily-speed")["change"]
    assert (change["state"], change["change_mps"] < -0.2) == ("raised", True)


def test_walking_that_fades_by_under_a_percent_a_day_is_flagged(own):
    seconds = (5 * np.round(40 * 0.993 ** np.arange(130))).astype(int).tolist()
    live(own, [None if day % 2 else walk(seconds=each) for day, each in enumerate(seconds)])
    assert open_kinds(own) == ["walking_less"]


def test_a_patient_in_bed_whose_phone_is_only_handled_has_an_alert_from_the_seventh_day(own):
    live(own, [WELL] * 14 + [sitting(20)] * 6, 25)
    assert [each["kind"] for each in still_open(own)] == ["no_data"]  # these days were long ago
    (alert,) = still_open(live(own, [sitting(20)] * 24, 1))
    assert (alert["kind"], alert["began"], alert["since"]) == (
        "low_wear",
        *map(date_of, map(morning, (30, 24))),
    )
    assert still_open(live(own, [WELL])) == []


def test_a_second_silence_is_a_new_alert_that_no_one_has_seen(patient):
    (first,) = still_open(live(patient, [WELL], 100))
    patient.post(f"alerts/{first['id']}/acknowledge", json={"note": "On holiday"}).raise_for_status()
    (second,) = [each for each in still_open(live(patient, [WELL], 10)) if each["kind"] == "no_data"]
    assert (second["since"], second["acknowledged"], second["notes"]) == (date_of(morning(7)), None, [])
    (closed,) = [each for each in alerts(patient, silence=True) if each["id"] == first["id"]]
    assert (closed["until"], closed["closed_by"]) == (date_of(morning(10)), "recovered")
    assert closed["acknowledged"]["note"] == "On holiday"


def test_a_silence_stays_the_same_alert_when_one_more_day_before_it_comes_late(patient):
    (before,) = still_open(live(patient, [WELL], 10))
    (after,) = still_open(live(patient, [WELL], 9))
    assert (after["id"], after["since"]) == (before["id"], date_of(morning(6)))


def test_a_follow_up_note_keeps_the_first(patient, service):
    (alert,) = still_open(live(patient, [WELL], 10))
    with Client(service.url, service.admin_token) as admin:
        token = admin.create_token("clinician", patient.id, label="Ward 4")["token"]
        admin.acknowledge(patient.id, alert["id"], "Called; no answer")
    with Client(service.url, token) as nurse:
        for note in "Reached her", "Reached her", None:
            seen = nurse.acknowledge(patient.id, alert["id"], note)
        assert nurse.alerts() == nurse.alerts(patient.id) == [seen]
    notes = [(each["by"], each["note"]) for each in seen["notes"]]
    assert notes == [("admin", "Called; no answer"), ("Ward 4", "Reached her")]
    assert seen["acknowledged"]["note"] == "Reached her"


def test_wear_is_expected_only_while_a_visit_is_under_way(patient):
    (silence,) = still_open(live(patient, [WELL] * 3, 40))
    patient.put(monitoring="visits")
    visit(patient, "baseline", 42, 40)
    assert still_open(patient) == []
    assert patient.put(notes="Left out.").http.get(patient.path).json()["monitoring"] == "visits"
    visit(patient, "week-6", 0, -6)
    assert still_open(patient) == []  # it began under three days ago
    visit(patient, "week-6", 9, -6)
    (during,) = still_open(patient)
    assert (during["kind"], during["since"]) == ("no_data", date_of(morning(6)))
    assert during["id"] != silence["id"]
    assert [each["kind"] for each in still_open(live(patient, [sitting(20)] * 3))] == ["low_wear"]
    visit(patient, "week-6", 9, 0)
    (ended,) = [each for each in alerts(patient, silence=True) if each["kind"] == "low_wear"]
    assert (ended["until"], ended["closed_by"]) == (date_of(now_ms()), "visit_over")
    assert still_open(patient) == []
    refused = patient.http.put(patient.path, json={"timezone": "UTC", "monitoring": "never"})
    assert refused.json()["field"] == "monitoring"


def test_a_fall_stays_open_between_visits(own):
    own.put(monitoring="visits")
    visit(own, "baseline", 96, 90)
    visit(own, "week-12", 16, 10)
    live(live(own, [WELL] * 7, 90), [SLOW] * 7, 10)
    assert [each["kind"] for each in still_open(own)] == ["slowing"]


def test_monitoring_is_set_by_the_spreadsheet_and_by_a_flag(tmp_path):
    (sheet := tmp_path / "cohort.csv").write_text("id,timezone,Monitoring\na,UTC,Visits\nb,UTC,\nc,UTC,\n")
    data = "--data-dir", tmp_path / "data"
    assert not gaitstream("patients", "import", sheet, *data).returncode
    assert not gaitstream("patients", "add", "c", "--monitoring", "visits", *data).returncode
    assert not gaitstream("patients", "import", sheet, *data).returncode
    listed = json.loads(gaitstream("patients", "list", "--json", *data).stdout)["patients"]
    assert [each["monitoring"] for each in listed] == ["visits", "always", "visits"]
    sheet.write_text("id,monitoring\na,weekly\n")
    assert "row 2, monitoring" in gaitstream("patients", "import", sheet, *data).stderr
