"""Runs the commands of docs/studies.md as they stand, on simulated walks."""

import csv
import os
import re
import subprocess
import sys
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from gaitstream.demo.gait import simulate
from tests import needs
from tests.patient import Patient
from tests.replay import SHORT_DAYS
from tests.server import Server

TEXT = (Path(__file__).parents[2] / "docs" / "studies.md").read_text().partition("## Enrolling")[0]


def write_week(path, monday, speeds_mps):
    start_ms = datetime.fromisoformat(f"{monday}T10:00+02:00").timestamp() * 1000
    with path.open("w") as file:
        file.write("t_ms,phone_acc_x,phone_acc_y,phone_acc_z\n")
        for day, speed_mps in enumerate(speeds_mps):
            t_ms = start_ms + day * 86_400_000 + 20.0 * np.arange(70 * 50)
            rows = np.column_stack([t_ms, simulate("phone", t_ms, speed_mps=speed_mps)["acc"]])
            np.savetxt(file, rows, "%.4f", ",")


def test_the_worked_example_ends_in_a_change_with_its_interval(tmp_path):
    needs.program("curl", "curl")
    (tmp_path / "cohort.csv").write_text(re.search(r"```csv\n(.*?)```", TEXT, re.DOTALL)[1])
    write_week(tmp_path / "007-baseline.csv", "2026-06-01", [1.1, 1.06, 1.14, 1.12, 1.08])
    write_week(tmp_path / "007-week-12.csv", "2026-08-24", [0.9, 0.86, 0.94, 0.92, 0.88])
    first, *others, last = re.findall(r"```sh\n(.*?)```", TEXT, re.DOTALL)
    assert first.startswith("gaitstream serve &\n")  # the test starts it, on a free port
    with Server(tmp_path / "gaitstream-data", SHORT_DAYS) as server, server.http() as api:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        env = os.environ | {"PATH": path, "GAITSTREAM_URL": server.url, "no_proxy": "127.0.0.1"}
        for script in ("".join([first.partition("\n")[2], *others]), last):
            command = ["sh", "-ec", script.replace("http://127.0.0.1:8000", server.url)]
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            (timed,) = Patient(api, "007").settled().get("reference-walks")["reference_walks"]
    assert (timed["teaches"], "week-12" in done.stdout) == (["phone"], True)
    with zipfile.ZipFile(tmp_path / "study.zip") as lock:
        rows = csv.DictReader(lock.read("outcomes.csv").decode("utf-8-sig").splitlines())
        (row,) = [
            r for r in rows if (r["patient_id"], r["visit"], r["outcome"]) == ("007", "week-12", "speed_mps")
        ]
    assert float(row["change"]) == pytest.approx(-0.2, abs=0.05)
    assert float(row["change_low"]) < -0.2 < float(row["change_high"]) < 0
    assert row["comparable"] == "true"
