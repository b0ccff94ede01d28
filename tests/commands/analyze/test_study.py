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
