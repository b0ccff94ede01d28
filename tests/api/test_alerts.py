"""Alerts, on simulated walks unless a test says otherwise: this checks the rules, not the accuracy."""

import json
import sqlite3
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from gaitstream.clock import DAY_MS, now_ms
from gaitstream_client import Client
from tests.patient import Patient
from tests.replay import SHORT_DAYS, alerts, date_of, live, morning, open_kinds, play, sitting, walk
from tests.samples import recorded
from tests.server import Server, eventually, gaitstream

FALL = [walk(1.2)] * 9 + [walk(0.9)] * 7


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.events.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(204)
        self.end_headers()


@pytest.fixture(scope="module")
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.events = []
        url = f"http://127.0.0.1:{server.server_port}"
        server.env = {
            "GAITSTREAM_WEBHOOK_URL": url,
            "GAITSTREAM_WEBHOOK_SECRET": "secret",
            "NO_PROXY": "127.0.0.1",
        }
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def ward(tmp_path_factory, receiver):
    env = SHORT_DAYS | receiver.env | {"GAITSTREAM_WEBHOOK_TYPES": "all"}
    with Server(tmp_path_factory.mktemp("ward"), env) as server:
        yield server


def heard(receiver, patient):
    return [event for event in receiver.events if event["patient_id"] == patient.id]


def test_a_patient_who_wears_the_watch_and_stops_walking_stands_out_by_the_third_day(own, receiver):
    live(own, [walk(device="watch")] * 21 + [sitting(device="watch")] * 2, until_days_ago=1)
    assert alerts(own) == []
    (alert,) = alerts(live(own, [sitting(device="watch")]))
    assert (alert["kind"], alert["since"], alert["until"]) == ("walking_less", date_of(morning(0)), None)
    assert alert["detail"].startswith("0.0 minutes of walking a day over the 3 worn days")
    assert alert in own.http.get("/alerts").json()["alerts"]
    (row,) = [row for row in own.http.get("/patients").json()["patients"] if row["id"] == own.id]
    assert row["alerts"] == [alert]
    event = {"type": "walking_less.raised", "patient_id": own.id, "alert": alert}
    eventually(lambda: event in heard(receiver, own))


def test_stray_seconds_of_walking_do_not_hide_a_stop_and_count_for_someone_who_has_no_more(own):
    frail = Patient(own.http, f"{own.id}-frail").put()
    for days_ago in range(10):
        strays_ms = [morning(days_ago) + minute * 60_000 for minute in range(10, 16)]
        play(own, walk(seconds=10), *strays_ms)
        play(frail, walk(seconds=10), *strays_ms[: 6 * (days_ago >= 3)])
    assert open_kinds(live(own, [walk(seconds=30)] * 7 + [sitting()] * 3)) == ["walking_less"]
    assert open_kinds(live(frail, [sitting()] * 10)) == ["walking_less"]


def test_a_trunk_sensor_speaks_for_the_patient_before_a_phone(own):
    days = [walk(speed_mps, device="trunk") | walk(speed_mps) for speed_mps in [1.2] * 7 + [0.9] * 7]
    change = live(own, days).get("daily-speed")["change"]
    assert (change["state"], change["source"]) == ("raised", "trunk")


def test_days_of_little_wear_are_no_sign_of_walking_less(own):
    assert alerts(live(own, [walk()] * 10 + [sitting(20)] * 5)) == []


@pytest.mark.parametrize(
    ("then", "kinds"),
    [(sitting(), ["slowing", "walking_less"]), (walk(1.2, device="watch"), ["slowing"])],
    ids=["stops walking", "switches device"],
)
def test_a_flag_outlasts_the_device_that_raised_it(own, then, kinds):
    (raised,) = alerts(live(own, FALL, until_days_ago=20))
    assert open_kinds(live(own, [then] * 20)) == kinds
    assert raised in alerts(own)
    change = own.get("daily-speed")["change"]
    assert (change["state"], change["since"]) == ("raised", raised["since"])


def test_an_alert_is_acknowledged_without_closing_and_closes_on_recovery(patient, service):
    (alert,) = alerts(live(patient, FALL, until_days_ago=7))
    path = f"alerts/{alert['id']}/acknowledge"
    assert patient.post(path).json()["acknowledged"]["note"] is None
    assert patient.post("alerts/a0/acknowledge").status_code == 404
    assert patient.post(path, json={"note": 7}).json()["field"] == "note"
    with Client(service.url, service.admin_token) as client:
        seen = client.acknowledge(patient.id, alert["id"], "Called; chest infection")
        assert seen in client.alerts()
        assert (seen["until"], seen["acknowledged"]["by"]) == (None, "admin")
        (closed,) = alerts(live(patient, [walk(1.2)] * 7))
        assert closed in client.alerts(patient.id)
        assert alert["id"] not in [each["id"] for each in client.alerts()]
    assert (closed["id"], closed["closed_by"]) == (alert["id"], "recovered")
    assert closed["acknowledged"] == seen["acknowledged"]
    assert closed["detail"].endswith("closed on recovery")


def test_a_fall_that_lasts_closes_by_the_sixty_day_rule_and_the_webhook_hears_each_step(own, receiver):
    (alert,) = alerts(live(own, FALL, until_days_ago=64))
    own.post(f"alerts/{alert['id']}/acknowledge").raise_for_status()
    (closed,) = alerts(live(own, [None, None, None, walk(0.9)] * 16))
    assert (closed["closed_by"], "60-day rule" in closed["detail"]) == ("new_baseline", True)
    events = eventually(lambda: len(found := heard(receiver, own)) == 5 and found)
    assert sorted(event["type"] for event in events) == [
        *("alert.acknowledged", "alert.closed", "alert.closed", "change_flag.raised", "no_data.raised")
    ]


def test_a_patient_who_now_manages_only_slow_short_walks_is_flagged(own):
    live(own, [walk(1.2)] * 14 + [walk(1.2, seconds=40)] * 7, until_days_ago=7)
    assert "slowing" not in open_kinds(own)
    assert "slowing" in open_kinds(live(own, [walk(0.9, seconds=40)] * 7))
    assert own.get("daily-speed")["days"][-1]["speed_mps"] is None


def test_a_decline_too_slow_for_the_flag_is_a_gradual_decline(own):
    speeds_mps = np.linspace(1.40, 1.13, 180).round(2).tolist()
    live(own, [None if day % 3 else walk(speed_mps) for day, speed_mps in enumerate(speeds_mps)])
    assert "gradual_decline" in open_kinds(own)


def test_a_real_phone_that_moves_from_the_pocket_to_the_hand_raises_nothing(own):
    """The two walks had the same true speed, and the first release read the second 0.11 m/s lower."""
    pocket, hand = (
        recorded("sle", "sle-02", f"{carry}-normal-108m")[0] for carry in ("pocket", "hand-reading")
    )
    assert alerts(live(own, [pocket] * 14 + [hand] * 8)) == []


def test_three_days_with_nothing_worn_raise_no_data_by_the_clock_alone_until_something_is(own):
    end_ms = (now_ms() - 3 * DAY_MS) // 5000 * 5000 + 10_000
    play(own, walk(), end_ms - 65_000)
    play(own, sitting(600, noise_mps2=0.005), end_ms + DAY_MS).settled()
    before, seen_ms = alerts(own, silence=True), now_ms()
    assert before == [] or seen_ms >= end_ms + 3 * DAY_MS
    (alert,) = eventually(
        lambda: [a for a in own.http.get("/alerts").json()["alerts"] if a["patient_id"] == own.id]
    )
    assert (alert["kind"], alert["since"]) == ("no_data", date_of(end_ms + 3 * DAY_MS))
    (closed,) = alerts(play(own, walk(), now_ms() - 70_000).settled(), silence=True)
    assert (closed["id"], closed["closed_by"]) == (alert["id"], "recovered")


def test_an_alert_whose_days_turn_out_otherwise_stays_in_the_history(own):
    (alert,) = alerts(live(own, [walk()] * 10 + [sitting()] * 3))
    play(own, walk(), *(morning(days_ago) + 3_600_000 for days_ago in range(3))).settled()
    assert [(each["id"], each["closed_by"]) for each in alerts(own)] == [(alert["id"], "revised")]


def test_a_flag_of_format_1_becomes_an_alert_and_an_old_receiver_hears_only_of_new_flags(tmp_path, receiver):
    with Server(tmp_path) as server, server.http() as http:
        since = live(Patient(http, "old").put(), FALL, 10).get("daily-speed")["change"]["since"]
        server.stop()
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database, database:
        database.execute("DELETE FROM alerts")  # as the migration leaves it
        database.execute("UPDATE summaries SET basis = '0123456789ab UTC', due_ms = NULL")
        database.execute("UPDATE days SET sources = CAST('[[\"phone\", 1, 1.2]]' AS BLOB)")
    with Server(tmp_path, receiver.env) as server, server.http() as http:
        old, new = Patient(http, "old"), Patient(http, "new").put()
        assert [(each["kind"], each["since"]) for each in alerts(old)] == [("slowing", since)]
        assert len(alerts(live(new, FALL, 10), silence=True)) == 3
        eventually(lambda: heard(receiver, new))
    assert [event["type"] for event in heard(receiver, old) + heard(receiver, new)] == ["change_flag.raised"]


def test_an_alert_that_a_command_finds_is_sent_though_the_command_knew_of_no_webhook(tmp_path, receiver):
    with Server(tmp_path) as server, server.http() as http:
        patient = live(Patient(http, "exported").put(), FALL)
        server.stop()
    assert not gaitstream("export", "days.csv", tmp_path / "days.csv", "--data-dir", tmp_path).returncode
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database:
        assert ("slowing",) in database.execute("SELECT kind FROM alerts").fetchall()
    with Server(tmp_path, receiver.env):
        assert [event["type"] for event in eventually(lambda: heard(receiver, patient))] == [
            "change_flag.raised"
        ]


def test_an_unknown_type_of_webhook_stops_start_up(tmp_path):
    result = gaitstream("serve", "--data-dir", tmp_path, env={"GAITSTREAM_WEBHOOK_TYPES": "walking_less"})
    assert result.returncode
    assert "walking_less.raised" in result.stderr
