"""Bad input gets a 4xx that names the field and the fix, and stores nothing."""

import gzip
import json
import socket

import pytest

from gaitstream.clock import DAY_MS, HOUR_MS, now_ms
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated
from tests.server import Server

ROW = [0.1, 9.7, 0.9]
GOOD = {"device": "phone", "sensor": "acc", "t_ms": [MORNING_MS, MORNING_MS + 20], "values": [ROW, ROW]}


def assert_problem(response, status, field, *words):
    problem = response.json()
    assert (response.status_code, problem["status"], problem["field"]) == (status, status, field)
    assert response.headers["content-type"] == "application/problem+json"
    assert all(word in problem["detail"] for word in (field or "", *words)), problem


def at(t_ms):
    return {"t_ms": [t_ms, t_ms + 20]}


@pytest.mark.parametrize(
    ("change", "field", "fix"),
    [
        ({"device": "ring"}, "device", "left_shoe"),
        ({"sensor": "gps"}, "sensor", "pressure"),
        ({"unit": "ft/s2"}, "unit", "m/s2"),
        ({"unit": "deg/s"}, "unit", "m/s2"),
        ({"t_ms": [MORNING_MS]}, "t_ms", "one time per row"),
        ({"t_ms": None}, "t_ms", "start_ms"),
        ({"t_ms": None, "start_ms": MORNING_MS}, "rate_hz", "20 to 500"),
        ({"values": [ROW, [0, float("nan"), 0]]}, "values[1]", "leave that sample out"),
        ({"values": [ROW, [0, float("-inf"), 0]]}, "values[1]", "leave that sample out"),
        ({"values": [ROW, [1, 2]]}, "values", "one length"),
        ({"values": [[1, 2], [1, 2]]}, "values", "3 numbers"),
        ({"values": [ROW, ["1", "2", "3"]]}, "values", "numbers"),
        ({"rate": 50}, "rate", "unknown field"),
        (at(MORNING_MS / 1000), "t_ms", "multiply by 1,000"),
        (at(MORNING_MS * 10**6), "t_ms", "divide by 1,000,000"),
        (at(5 * HOUR_MS), "t_ms", "clock_offset_ms"),
        (at(now_ms() + 2 * HOUR_MS), "t_ms", "in the future"),
    ],
)
def test_one_bad_stream_refuses_the_whole_batch(patient, change, field, fix):
    response = patient.post("batches", content=json.dumps({"streams": [GOOD, GOOD | change]}))
    assert_problem(response, 422, f"streams[1].{field}", fix)
    assert patient.settled().get("status")["devices"] == {}


def test_an_unknown_patient_is_named(api):
    assert_problem(api.post("/patients/nobody/batches", json={"streams": [GOOD]}), 404, "id", "PUT /patients")


@pytest.mark.parametrize(("damage", "words"), [("g", "looks like g"), ("no gravity", "no gravity")])
def test_doubtful_acceleration_gives_a_warning_and_never_a_speed(patient, damage, words):
    t_ms, acc = simulated(70)["phone", "acc"]
    acc = acc / 9.80665 if damage == "g" else acc - acc.mean(0)
    (warning,) = patient.post("batches", json=batch({("phone", "acc"): (t_ms, acc)})).json()["warnings"]
    results = patient.results()
    assert words in warning
    assert patient.get("status")["warnings"] == [warning]
    assert {window["speed_mps"] for window in results["windows"]} == {None}
    assert words in results["days"][-1]["reason"]


@pytest.mark.parametrize(
    ("body", "field", "fix"),
    [
        ('{"timezone": "Rome"}', "timezone", "Europe/Rome"),
        ('{"timezone": "../../etc/passwd"}', "timezone", "Europe/Rome"),
        ("{}", "timezone", "required"),
        ('{"timezone": "UTC", "height_m": 170}', "height_m", "2.5"),
        ('{"timezone": "UTC", "height_m": NaN}', "height_m", "finite"),
        ('{"timezone": "UTC", "height": 1.7}', "height", "spelling"),
        ('{"timezone": "UTC", "notes": "\\u0000"}', "notes", "NUL"),
        ('{"timezone": "UTC", "notes": "\\ud800"}', "notes", "string"),
        ('{"timezone": "UTC"', "body", "JSON"),
        ("[" * 40 + "]" * 40, "body", "32 deep"),
    ],
)
def test_bad_settings_leave_a_patient_as_they_were(api, new_patient, body, field, fix):
    patient = new_patient(timezone="Asia/Tokyo")
    assert_problem(api.put(patient.path, content=body), 422, field, fix)
    assert api.get(patient.path).json()["timezone"] == "Asia/Tokyo"


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("from=01/06/2026", "from"),
        ("to=2026-02-30", "to"),
        ("to=1780300800", "to"),
        ("to=9999-12-31", "to"),
        ("from=2026-06-02&to=2026-06-01", "from"),
        ("from=2010-01-01&to=2026-06-01", "from"),
        ("cursor=1%20OR%201", "cursor"),
    ],
)
def test_a_bad_query_is_named(api, patient, query, field):
    assert_problem(api.get(f"{patient.path}/windows?{query}"), 422, field)


@pytest.mark.parametrize(
    ("body", "coding", "status", "field"),
    [
        (lambda: b" " * (2**24 + 1), "identity", 413, "body"),
        (lambda: iter([b" " * 2**20] * 17), "identity", 413, "body"),
        (lambda: gzip.compress(b" " * 2**26, 1), "gzip", 413, "body"),
        (lambda: gzip.compress(b'{"streams": []}')[:-6], "gzip", 422, "body"),
        (lambda: gzip.compress(b"") * 5000, "gzip", 422, "body"),
        (lambda: b'{"streams": []}', "gzip", 422, "body"),
        (lambda: gzip.compress(b'{"streams": []}'), "identity", 422, "Content-Encoding"),
        (lambda: b'{"streams": []}', "br", 415, "Content-Encoding"),
        (lambda: json.dumps({"streams": [GOOD] * 65}), "identity", 413, "streams"),
        (
            lambda: json.dumps({"streams": [GOOD, GOOD | at(MORNING_MS - 2 * DAY_MS)]}),
            "identity",
            422,
            "streams",
        ),
        (lambda: b'{"streams": [{"values": ' + b"[" * 10**6, "identity", 422, "body"),
    ],
    ids="size chunks bomb cut members plain undeclared brotli streams span depth".split(),  # noqa: SIM905
)
def test_a_body_past_a_limit_or_in_a_wrong_encoding_is_refused(patient, body, coding, status, field):
    assert_problem(
        patient.post("batches", content=body(), headers={"Content-Encoding": coding}), status, field
    )


def first_line(service, request):
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as connection:
        connection.sendall(request.encode())
        return connection.makefile("rb").readline().decode()


@pytest.mark.parametrize("request_line", ["POST /patients/p/batches", "PUT /patients/p", "POST /tokens"])
def test_the_token_is_checked_before_the_body_is_read(hub, request_line):
    assert " 401 " in first_line(hub, f"{request_line} HTTP/1.1\r\nHost: x\r\nContent-Length: 1000\r\n\r\n")


def test_headers_that_never_end_are_refused(hub):
    assert " 431 " in first_line(hub, "GET /healthz HTTP/1.1\r\nHost: x\r\nPadding: " + "x" * 70_000)


def test_a_token_past_its_rate_is_told_when_to_come_back_and_holds_up_no_other(tmp_path):
    env = {"GAITSTREAM_RATE_PER_S": "0.01", "GAITSTREAM_RATE_BURST": "5"}
    with Server(tmp_path, env) as server, server.http() as admin:
        patient = Patient(admin, "p1").put()
        with server.http(patient.token("ingest")["token"]) as collector:
            answers = [Patient(collector, "p1").post("batches", json={"streams": [GOOD]}) for _ in range(7)]
        assert [answer.status_code for answer in answers] == [200] * 5 + [429] * 2
        assert 1 <= int(answers[-1].headers["Retry-After"]) <= 100
        assert "phone" in patient.get("status")["devices"]
