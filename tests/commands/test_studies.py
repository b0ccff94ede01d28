"""An engineer's chores in a study, from the cohort's spreadsheet to its table of visits."""

import csv
import json
import zipfile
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


def test_commands_follow_the_rules_that_the_service_last_started_with(run, tmp_path):
    def valid_days(env=None):
        said = run(export, "visits.csv", tmp_path / "v.csv", "--overwrite", env=env).stderr
        with (tmp_path / "v.csv").open(encoding="utf-8-sig") as text:
            return next(csv.DictReader(text))["valid_days"], "GAITSTREAM_MIN_WEAR_H is" in said

    with Server(tmp_path / "data", SHORT_DAYS) as server, server.http() as api:
        patient = play(Patient(api, "p1").put(), walk(), MORNING_MS).settled()
        run(visits, "set", "p1", "baseline", "--from", "2026-06-01", "--to", "2026-06-07")
        alerts = patient.get("alerts")
        assert (valid_days(), valid_days(SHORT_DAYS)) == (("1", True), ("1", False))
        run(patients, "export", "p1", tmp_path / "p1.zip")
        with zipfile.ZipFile(tmp_path / "p1.zip") as archive:
            assert json.loads(archive.read("patient.json"))["alerts"] == alerts["alerts"]
    assert listed(run, visits, "p1")[0]["valid_days"] == 1
    with Server(tmp_path / "data") as server, server.http() as api:
        changed, first = (e for e in api.get("/audit").json()["entries"] if e["actor"] == "service")
    assert (first["action"], changed["action"]) == ("rules set", "rules changed")
    assert changed["changes"]["min_wear_h"] == {"old": float(SHORT_DAYS["GAITSTREAM_MIN_WEAR_H"]), "new": 8}
    assert valid_days(SHORT_DAYS) == ("0", True)


def test_commands_warn_of_slips_and_list_whole_ids_and_local_times(run, tmp_path):
    id, file = "x" * 64, tmp_path / "cohort.csv"
    file.write_text(f"{HEADER}{id},Europe/Rome,1.7,Rome,2026-06-01,2026-06-07\n")
    run(patients, "import", file, "--dry-run")
    assert not (tmp_path / "data").exists()
    run(patients, "import", file)
    assert "height_m goes from 1.7 to 1.8" in run(patients, "add", id, "--height-m", 1.8).stderr
    assert "count as two" in run(patients, "add", "p2", "--timezone", "UTC", "--site", "rome").stderr
    assert "reaches no one" in run(tokens, "create", "read", "--site", "Oslo").stderr
    day = "--from", "2025-06-01", "--to", "2025-06-01"
    assert "now from 'week-1'" in run(visits, "set", id, "week-1", *day).stderr
    assert "now from 'baseline'" in run(visits, "delete", id, "week-1").stderr
    file.write_text(f"id,visit,from,to\n{id},week-2,2025-06-01,2025-06-07\n")
    assert "now from 'week-2'" in run(patients, "import", file, "--dry-run").stderr
    assert "touches no data" in run(exclusions, "add", id, *day, "--reason", "Lent").stderr
    assert "2025-06-01T00:00:00+02:00" in run(exclusions, "list", id).stdout
    assert id in run(patients, "list").stdout
    assert "--overwrite" in run(export, "patients.csv", file, code=1).stderr
    assert "week-2" in file.read_text()
