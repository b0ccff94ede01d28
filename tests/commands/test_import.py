"""Files to a real service."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitstream.commands import upload
from gaitstream.commands.analyze import command as analyze
from gaitstream.demo.gait import simulate
from gaitstream_client import Client
from tests.files.loggers import NAME, geneactiv
from tests.files.writing import START_MS, G, save, walk_table
from tests.server import Server

T_MS = START_MS + 20 * np.arange(90 * 50)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as server:
        yield server


@pytest.fixture
def admin(server):
    with Client(server.url, server.admin_token) as admin:
        yield admin


@pytest.fixture
def run(server, admin):
    def imported(patient, *arguments, token_of=None):
        for each in {patient, token_of or patient}:
            admin.put_patient(each, "Europe/Rome")
        token = admin.create_token("ingest", token_of or patient)["token"]
        environment = {"GAITSTREAM_URL": server.url, "GAITSTREAM_TOKEN": token}
        flags = [*map(str, arguments), "--patient", patient]
        return CliRunner().invoke(upload.app, flags, env=environment, catch_exceptions=False)

    return imported


def test_importing_twice_gives_what_analyze_gives(run, admin, tmp_path):
    paths = [str(save(tmp_path / f"{each}.csv", walk_table(T_MS, each))) for each in ("phone", "watch")]
    for _ in range(2):
        assert run("twice", *paths).stdout == "Uploaded 9,000 samples for patient twice.\n"
    admin.wait_until_processed("twice")
    found = json.loads(
        CliRunner().invoke(analyze.app, [*paths, "--timezone", "Europe/Rome", "--json"]).stdout
    )
    assert found["days"][0]["speed_mps"] is not None
    assert admin.walks("twice") == found["walks"]
    assert admin.daily_speed("twice", "2026-06-01", "2026-06-01")["days"] == found["days"]


def test_a_refusal_for_the_last_rows_uploads_nothing(run, admin, tmp_path):
    t_ms = START_MS + 20 * np.arange(50_000)
    path = save(tmp_path / "walk.csv", walk_table(t_ms) + walk_table(T_MS, per_unit=-1))
    result = run("faulty", path)
    assert result.exit_code == 1
    assert "The time starts again" in result.stderr
    assert not admin.status("faulty")["devices"]


def test_a_bad_row_is_named_once_and_the_rest_is_uploaded(run, tmp_path):
    result = run("mostly", save(tmp_path / "walk.csv", walk_table(T_MS) + f"{T_MS[-1] + 20},1,oops,1\n"))
    assert result.stdout == "Uploaded 4,500 samples for patient mostly.\n"
    assert "line 4502 ('oops' in column 'phone_acc_y' is not a number): 1." in result.stderr


def test_elapsed_time_needs_a_start(run, admin, tmp_path):
    path = save(tmp_path / "walk.csv", walk_table(T_MS, times=(T_MS - START_MS) / 1000))
    assert "--start" in run("elapsed", path).stderr
    assert run("elapsed", path, "--start", "2026-06-01T10:00+02:00").exit_code == 0
    admin.wait_until_processed("elapsed")
    assert [walk["start_ms"] for walk in admin.walks("elapsed")] == [START_MS]


def test_another_patients_token_gets_one_line_before_the_rows_are_read(run, admin, tmp_path):
    path = save(tmp_path / "walk.csv", walk_table(T_MS) + walk_table(T_MS, per_unit=-1))
    result = run("mine", path, token_of="theirs")
    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
    assert "ingest token" in result.stderr
    assert not admin.status("mine")["devices"]


def test_a_loggers_header_is_not_uploaded(run, server, admin, tmp_path):
    path = save(tmp_path / "walk.bin", geneactiv(simulate("watch", T_MS)["acc"] / G, "left wrist"))
    assert run("logged", path).exit_code == 0
    admin.wait_until_processed("logged")
    assert admin.walks("logged")[0]["devices"] == ["watch"]
    assert NAME.encode() in path.read_bytes()
    assert not any(NAME.encode() in file.read_bytes() for file in server.data_dir.iterdir())


def test_a_wrong_file_is_warned_of_and_replaced_and_the_time_between_files_stays(
    run, server, admin, tmp_path
):
    def file(name, hours, **gait):
        t_ms = T_MS + hours * 3_600_000
        rows = np.column_stack([t_ms, simulate("phone", t_ms, **gait)["acc"]])
        np.savetxt(
            tmp_path / name, rows, "%.4f", ",", header="t_ms,phone_acc_x,phone_acc_y,phone_acc_z", comments=""
        )
        return tmp_path / name

    right, between = [file("a.csv", 0), file("c.csv", 2)], file("b.csv", 1)
    run("clean", *right, between)
    assert "other samples" not in run("mixed", file("wrong.csv", 0, speed_mps=0.6), between).stderr
    admin.wait_until_processed("mixed")
    assert "--replace" in run("mixed", *right).stderr
    assert "admin token" in run("mixed", *right, "--replace").stderr
    replaced = run("mixed", *right, "--replace", "--token", server.admin_token)
    assert ("Erased 13,500 samples" in replaced.stdout, "other samples" in replaced.stderr) == (True, False)
    for each in ("clean", "mixed"):
        admin.wait_until_processed(each)
    assert len(admin.walks("clean")) == 3
    assert admin.walks("mixed") == admin.walks("clean")
