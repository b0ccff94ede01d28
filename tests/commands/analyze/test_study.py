"""A folder of people to one set of tables."""

import csv
import json

import numpy as np
from typer.testing import CliRunner

from gaitstream.commands.analyze.command import app
from tests.files.writing import START_MS, save, walk_table

T_MS = START_MS + 20 * np.arange(70 * 50)
ROME = ("--timezone", "Europe/Rome")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_carries_on_past_a_bad_file_and_resumes(tmp_path):
    study, out = tmp_path / "study", tmp_path / "study" / "results"
    for device in ("phone", "watch"):
        save(study / "p1" / f"{device}.csv", walk_table(T_MS, device))
    save(study / "=p2.csv", walk_table(T_MS, times=(T_MS - START_MS) / 1000))
    broken = save(study / "p3.csv", walk_table(T_MS).replace(".", ","))
    assert run(study, "--each", "--out", out, *ROME).exit_code == 0

    (alone,) = json.loads(run(study / "p1", *ROME, "--json").stdout)["days"]
    undated, dated = rows(out / "days.csv")
    assert (dated["patient_id"], dated["date"], float(dated["speed_mps"])) == (
        "p1",
        "2026-06-01",
        alone["speed_mps"],
    )
    assert (undated["patient_id"], undated["date"]) == ("'=p2", "")
    assert [(walk["start_ms"], walk["devices"]) for walk in rows(out / "walks.csv")] == [
        ("0", "phone"),
        (str(START_MS), "phone watch"),
    ]
    (failure,) = rows(out / "failures.csv")
    assert failure["patient_id"] == "p3"
    assert "line 2" in failure["reason"]
    assert "no dates" in rows(out / "notes.csv")[0]["note"]
    assert "Everyone was given no height" in rows(out / "notes.csv")[-1]["note"]
    assert sorted(path.name for path in (out / "pictures").iterdir()) == ["=p2.png", "p1.png"]

    save(broken, walk_table(T_MS))
    save(study / "=p2.csv", walk_table(T_MS[:2000]))
    assert "1 of 3 are already done" in run(study, "--each", "--out", out, "--jobs", 1, *ROME).stderr
    assert [float(walk["duration_s"]) for walk in rows(out / "walks.csv")] == [40, 70, 70]
    assert rows(out / "failures.csv") == []


def test_each_needs_a_folder_and_a_place_of_its_own_for_the_tables(tmp_path):
    path = save(tmp_path / "p1" / "walk.csv", walk_table(T_MS[:50]))
    for arguments, cause in (
        ([tmp_path], "--out"),
        ([path, "--out", tmp_path / "out"], "needs a folder"),
        ([tmp_path, "--out", tmp_path / "p1" / "out"], "among the recordings"),
    ):
        result = run(*arguments, "--each")
        assert result.exit_code == 1
        assert cause in result.stderr


SHEET = """Patient ID;Height (cm);Time zone;Site;baseline from;baseline to
7;150;Europe/Rome;Rome;30.05.2026;02.06.2026
tall;195;Pacific/Honolulu;Hilo;30.05.2026;02.06.2026
absent;170;Europe/Rome;Rome;30.05.2026;02.06.2026
"""


def test_a_spreadsheet_gives_each_person_their_height_zone_and_visits(tmp_path, monkeypatch):
    monkeypatch.setenv("GAITSTREAM_MIN_WEAR_H", "0")
    monkeypatch.setenv("GAITSTREAM_MIN_VALID_DAYS", "1")
    study, out = tmp_path / "study", tmp_path / "out"
    for name, later_ms in ("007", 0), ("tall", -3_600_000), ("stranger", 0):
        save(study / f"{name}.csv", walk_table(T_MS + later_ms))
    arguments = study, "--each", "--out", out, "--patients", save(study / "cohort.csv", SHEET), *ROME
    told = run(*arguments, "--jobs", 1).stderr
    assert "not in the spreadsheet: stranger." in told
    assert "have no files: absent." in told

    def alone(name, height_m, zone):
        flags = "--height-m", height_m, "--timezone", zone, "--json"
        (day,) = json.loads(run(study / f"{name}.csv", *flags).stdout)["days"]
        return str(day["speed_mps"])

    short, tall = alone("007", 1.5, "Europe/Rome"), alone("tall", 1.95, "Pacific/Honolulu")
    assert short != tall
    days = {day["patient_id"]: (day["date"], day["speed_mps"]) for day in rows(out / "days.csv")}
    assert (days["007"], days["tall"]) == (("2026-06-01", short), ("2026-05-31", tall))
    assert [
        (v["patient_id"], v["site"], v["visit"], v["median_speed_mps"]) for v in rows(out / "visits.csv")
    ] == [
        ("007", "Rome", "baseline", short),
        ("tall", "Hilo", "baseline", tall),
        ("absent", "Rome", "baseline", ""),
    ]
    speeds = [row for row in rows(out / "outcomes.csv") if row["outcome"] == "over_30_s_speed_mps"]
    assert [(row["patient_id"], row["value"]) for row in speeds] == [
        ("007", short),
        ("tall", tall),
        ("absent", ""),
    ]
    assert [failure["patient_id"] for failure in rows(out / "failures.csv")] == ["absent"]
    assert sorted(path.name for path in (out / "pictures").iterdir()) == [
        "007.png",
        "stranger.png",
        "tall.png",
    ]

    save(study / "cohort.csv", SHEET.replace("195", "190"))
    assert "2 of 4 are already done" in run(*arguments, "--jobs", 1).stderr


def test_a_faulty_spreadsheet_stops_the_study_before_it_starts(tmp_path):
    save(tmp_path / "study" / "p1.csv", walk_table(T_MS[:50]))
    for content, cause in (
        (SHEET.replace("195", "tall"), "row 3, Height (cm)"),
        (SHEET, "None of its patients"),
    ):
        sheet = save(tmp_path / "cohort.csv", content)
        result = run(tmp_path / "study", "--each", "--out", tmp_path / "out", "--patients", sheet)
        assert (result.exit_code, (tmp_path / "out").exists()) == (1, False)
        assert cause in result.stderr
