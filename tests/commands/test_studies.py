"""An engineer's chores in a study, from the cohort's spreadsheet to its table of visits."""

import csv
import json
from datetime import date

import openpyxl
import pytest
from typer.testing import CliRunner

from gaitstream.commands import exclusions, export, patients, tokens, visits
from tests.patient import Patient
from tests.replay import SHORT_DAYS, play, walk
from tests.samples import MORNING_MS
from tests.server import Server

HEADER = "id,timezone,height_m,site,baseline_from,baseline_to\n"
CLEAN = f"{HEADER}007,Europe/Rome,1.72,Città,2026-06-01,2026-06-13\np2,UTC,,Oslo,,\n"
SAVED = {
    "clean": CLEAN.encode(),
    "excel in italy": (
        "Enrolment log;;\r\n\r\nPatient ID;Time zone;Height (m);Centre;Baseline start;Baseline end\r\n"
        "'007;europe/rome;1,72;Città;01/06/2026;13/06/2026\r\n;;;;;\r\n p2 ;UTC;n/a;Oslo\r\nTotal;;1,72\r\n"
    ).encode("cp1252"),
    "unicode text, a row for each visit": (
        "subject\ttz\theight\tsite\tvisit\tfrom\tto\n\t\tcm\n"
        '007\tEurope/Rome\t172\tCittà\tbaseline\t6/1/26\t6/13/26\n007\t\t\t\tbaseline\t46174\t"13 Jun 2026"\n'
        "p2\tUTC\t\tOslo\t\t\t\n"
    ).encode("utf-16"),
}


@pytest.fixture
def run(tmp_path):
    def run(command, *words, code=0, env=None):
        flags = [*map(str, words), "--data-dir", str(tmp_path / "data")]
        result = CliRunner().invoke(command.app, flags, env=env, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


def listed(run, command, *words, **options):
    (records,) = json.loads(run(command, "list", *words, "--json", **options).stdout).values()
    return records


@pytest.mark.parametrize("form", [*SAVED, "workbook", "postgres"])
def test_a_cohort_is_enrolled_alike_however_it_was_saved_and_only_once(run, tmp_path, form, request):
    file, env = tmp_path / "cohort", {}
    if form == "workbook":
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        sheet = book.create_sheet("Patients")
        sheet.append(HEADER.strip().split(","))
        sheet.append(["007", "Europe/Rome", 1.72, "Città", date(2026, 6, 1), date(2026, 6, 13)])
        sheet.append(["p2", "UTC", None, "Oslo"])
        book.save(file)
    else:
        file.write_bytes(SAVED.get(form, SAVED["clean"]))
    if form == "postgres":
        env["GAITSTREAM_POSTGRES_URL"] = request.getfixturevalue("postgres").new_database()
    assert "2 patients added" in run(patients, "import", file, "--dry-run", env=env).output
    assert "2 patients added" in run(patients, "import", file, env=env).output
    assert "0 changed and 2 unchanged, with 0 visits" in run(patients, "import", file, env=env).output
    assert [(p["id"], p["timezone"], p["height_m"], p["site"]) for p in listed(run, patients, env=env)] == [
        ("007", "Europe/Rome", 1.72, "Città"),
        ("p2", "UTC", None, "Oslo"),
    ]
    (visit,) = listed(run, visits, "007", env=env)
    assert (visit["name"], visit["from"], visit["to"]) == ("baseline", "2026-06-01", "2026-06-13")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("p3,Mars/Olympus,1.7,Oslo,,", "timezone: unknown time zone"),
        ("p3,UTC,172,Oslo,,", "(it is 172 m)"),
        ("p3,UTC,1.7,oslo,,", "also written 'Oslo'"),
        ("p3,UTC,1.7,Oslo,01/06/2026,07/06/2026", "--date-order"),
        ("p3,UTC,1.7,Oslo,2026-06-07,2026-06-01", "visit 'baseline': 2026-06-07 is later"),
        ("p3,UTC,1.7,Oslo,2026-06-31,2026-07-07", "'2026-06-31' is not a date"),
        ("p3,UTC,1.7,Oslo,2026-06-01,", "--visit-days"),
        ("p3,UTC,1,7,Oslo,2026-06-01,2026-06-07", "more than the header has"),
        ('p3,UTC,1.7,"Oslo,,\np4,UTC,,,,', "quotation mark"),
        ("p2,Asia/Tokyo,,,,", "also in row 3"),
        ("7,UTC,,,,", "leading zeros"),
        ("1.23E+11,UTC,,,,", "rounded"),
        ("101.0,UTC,,,,", "was given decimals"),
        (",UTC,,,,", "id: it is empty"),
    ],
)
def test_one_faulty_row_is_named_and_nothing_is_written(run, tmp_path, row, words):
    run(patients, "add", "p0", "--timezone", "UTC")
    (tmp_path / "cohort.csv").write_text(CLEAN + row)
    said = run(patients, "import", tmp_path / "cohort.csv", code=1).output
    assert ("row 4" in said, words in said) == (True, True), said
    assert [each["id"] for each in listed(run, patients)] == ["p0"]


def test_a_study_runs_from_the_command_line_beside_its_service(run, tmp_path):
    file = tmp_path / "cohort.csv"
    file.write_text("id,site,arm,baseline_from\np1,Rome,A,2026-06-01\n")
    flags = "--timezone", "Europe/Rome", "--visit-days", 7
    assert "not known: arm" in run(patients, "import", file, *flags).output
    env = SHORT_DAYS | {"GAITSTREAM_MIN_VALID_DAYS": "1"}

    def table(name):
        run(export, "visits.csv", tmp_path / name, "--site", "Rome", env=env)
        with (tmp_path / name).open(encoding="utf-8-sig") as text:
            return [
                (row["to"], row["valid_days"], bool(row["median_speed_mps"])) for row in csv.DictReader(text)
            ]

    with Server(tmp_path / "data", env) as server, server.http() as api:
        patient = play(Patient(api, "p1"), walk(), MORNING_MS).settled()
        run(visits, "set", "p1", "later", "--from", "2026-07-01", "--to", "2026-07-02")
        assert table("a.csv") == [("2026-06-07", "1", True), ("2026-07-02", "0", False)]
        run(visits, "delete", "p1", "later")
        day = "--from", "2026-06-01", "--to", "2026-06-01"
        id = run(exclusions, "add", "p1", *day, "--reason", "Lent").stdout.strip()
        assert listed(run, exclusions, "p1")[0]["start_ms"] == MORNING_MS - 10 * 3_600_000  # midnight in Rome
        assert (patient.day()["speed_mps"], table("b.csv")) == (None, [("2026-06-07", "0", False)])
        run(exclusions, "delete", "p1", id)
        assert patient.day()["speed_mps"]

        terms = "--site", "Rome", "--label", "Ward 4", "--expires", "2099-12-31"
        with server.http(run(tokens, "create", "clinician", *terms).stdout.strip()) as nurse:
            me = nurse.get("/me").json()
        assert (me["site"], me["label"], me["expires_ms"]) == ("Rome", "Ward 4", 4_102_444_800_000)
        file.write_text("id,timezone\np1,Asia/Tokyo\n")
        assert "would move all their days" in run(patients, "import", file, code=1).output
        run(patients, "withdraw", "p1")
        assert [each["closed_by"] for each in patient.get("alerts")["alerts"]] == ["withdrawn"]
