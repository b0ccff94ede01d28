"""Files to walks and days, with the faults that users of similar tools have reported."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitstream.commands.analyze.command import app
from gaitstream.demo.gait import simulate
from tests import needs
from tests.files.writing import START_MS, G, save, table, walk_table
from tests.stream.stamping import STAMPS

T_MS = START_MS + 20 * np.arange(90 * 50)
ROME = ("--timezone", "Europe/Rome")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def analyze(tmp_path):
    def found(content, *flags):
        result = run(save(tmp_path / "walk.csv", content), "--json", *flags)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return found


def local(t_ms, zone):
    return [f"{datetime.fromtimestamp(t / 1000, ZoneInfo(zone)):%Y-%m-%d %H:%M:%S.%f}" for t in t_ms]


def test_a_walk_gives_its_day_as_json_as_a_table_and_as_a_picture(analyze, tmp_path):
    found = analyze(walk_table(T_MS), *ROME)
    (walk,), (day,) = found["walks"], found["days"]
    assert (walk["start_ms"], walk["duration_s"], walk["devices"]) == (START_MS, 90, ["phone"])
    assert (day["date"], day["speed_mps"]) == ("2026-06-01", walk["speed_mps"])
    assert walk["speed_mps"] == pytest.approx(1.1, abs=0.25)

    printed = run(tmp_path / "walk.csv", *ROME, "--plot", tmp_path / "walk.png").stdout
    speed = "{:.2f} ({:.2f}-{:.2f})".format(walk["speed_mps"], *walk["interval_mps"])
    assert f"2026-06-01 10:00:00 0:01:30 {speed} phone" in " ".join(printed.split())
    assert (tmp_path / "walk.png").read_bytes().startswith(b"\x89PNG")


def test_80_hz_in_whole_milliseconds_is_not_read_as_83(analyze):
    t_ms = START_MS + 12.5 * np.arange(300 * 80)
    (exact,) = analyze(walk_table(t_ms), *ROME)["walks"]
    (rounded,) = analyze(walk_table(t_ms, times=t_ms.astype(int)), *ROME)["walks"]
    assert rounded["duration_s"] == 300
    assert rounded["speed_mps"] == pytest.approx(exact["speed_mps"], rel=0.01)


def test_local_time_is_not_taken_as_utc(analyze):
    """21:00 in Los Angeles is within the day's hours there, and 04:00 of the next day in UTC."""
    t_ms = T_MS + 20 * 3_600_000
    found = analyze(walk_table(t_ms, times=local(t_ms, "America/Los_Angeles")), "--timezone", "US/Pacific")
    assert found["walks"][0]["start_ms"] == t_ms[0]
    assert [(day["date"], day["walks"]) for day in found["days"]] == [("2026-06-01", 1)]


@pytest.mark.parametrize("day", [(2026, 3, 29), (2025, 10, 26)], ids=["forward", "back"])
def test_a_walk_across_a_clock_change_neither_loses_nor_doubles_an_hour(analyze, day):
    t_ms = T_MS - START_MS + int(datetime(*day, 1, tzinfo=UTC).timestamp() * 1000) - 45_000
    (walk,) = analyze(walk_table(t_ms, times=local(t_ms, "Europe/Rome")), *ROME)["walks"]
    assert (walk["start_ms"], walk["duration_s"]) == (t_ms[0], 90)


@pytest.mark.parametrize("gap_s", [10, 3600])
def test_walks_are_not_joined_across_a_gap(analyze, gap_s):
    t_ms = T_MS + 1000 * gap_s * (T_MS >= START_MS + 45_000)
    found = analyze(walk_table(t_ms), *ROME)
    assert [walk["duration_s"] for walk in found["walks"]] == [45, 45]
    assert found["days"][0]["speed_mps"] is None


@pytest.mark.parametrize("device", ["phone", "watch"])
def test_g_is_not_read_as_metres_per_second_squared(analyze, device):
    clean = analyze(walk_table(T_MS, device), *ROME)
    assert clean["walks"]
    assert analyze(walk_table(T_MS, device, per_unit=G), *ROME) == clean


def test_g_that_is_called_metres_gives_no_speed_and_one_note_with_the_flag(tmp_path):
    path = save(tmp_path / "walk.csv", walk_table(T_MS, per_unit=G))
    result = run(path, *ROME, "--acc-unit", "m/s2", "--json")
    assert json.loads(result.stdout)["walks"] == []
    assert [note for note in result.stderr.splitlines() if "like g" in note] == [
        f"Note: {path}: phone acceleration looks like g, so it gives no speed. If it is, give --acc-unit g."
    ]


def test_a_watch_that_starts_10_s_after_its_phone_keeps_its_own_times(tmp_path):
    phone = save(tmp_path / "a.csv", walk_table(T_MS))
    watch = save(tmp_path / "b.csv", walk_table(T_MS + 10_000, "watch"))
    (walk,) = json.loads(run(watch, phone, *ROME, "--json").stdout)["walks"]
    assert (walk["start_ms"], walk["duration_s"], walk["devices"]) == (START_MS, 100, ["phone", "watch"])


def test_elapsed_time_gives_the_same_walk_and_no_date(analyze):
    (dated,) = analyze(walk_table(T_MS), *ROME)["walks"]
    found = analyze(walk_table(T_MS, times=(T_MS - START_MS) / 1000))
    assert found["walks"] == [dated | {"start_ms": 0}]
    assert [(day["date"], day["speed_mps"]) for day in found["days"]] == [(None, dated["speed_mps"])]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--height-m", 170], "Give metres"),
        (["--timezone", "Rome"], "IANA"),
        (["--device", "hat"], "not a device"),
        (["--plot", "walk.doc"], ".png"),
        (["--start", "2026-06-01T08:00Z"], "their own dates"),
        (["missing.csv"], "no such file"),
    ],
)
def test_a_wrong_argument_gets_one_line(tmp_path, flags, cause):
    result = run(save(tmp_path / "walk.csv", walk_table(T_MS[:50])), *flags)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)
    assert cause in result.stderr


@pytest.mark.parametrize(("samples", "walks"), [(1, 0), (230, 0), (250, 1)])
def test_less_than_a_window_gives_no_speed_and_says_so(tmp_path, samples, walks):
    path = save(tmp_path / "walk.csv", walk_table(T_MS[:samples]))
    result = run(path, *ROME, "--json", "--plot", tmp_path / "walk.svg")
    assert len(json.loads(result.stdout)["walks"]) == walks
    assert ("too short" in result.stderr) == (not walks)


def test_the_real_android_zip_is_too_short_for_a_window():
    result = run(needs.shared("exports", "sensor-logger-android.zip"))
    assert result.exit_code == 0
    assert "too short" in result.stderr


def test_the_real_walk_with_renamed_columns_needs_no_flags():
    walks = json.loads(run(needs.shared("exports", "walk-renamed-columns.csv"), "--json").stdout)["walks"]
    assert sum(walk["duration_s"] for walk in walks if walk["devices"] == ["phone"]) >= 45


@pytest.mark.parametrize("name", STAMPS)
def test_careless_stamps_give_the_speed_of_true_ones(analyze, name):
    (true,) = analyze(walk_table(T_MS), *ROME)["walks"]
    (walk,) = analyze(walk_table(T_MS, times=STAMPS[name](T_MS)), *ROME)["walks"]
    assert walk["duration_s"] == 90
    assert walk["speed_mps"] == pytest.approx(true["speed_mps"], abs=0.02)


def test_a_gyroscope_that_is_not_in_its_stated_unit_gets_a_note_with_the_flag(tmp_path):
    shoe = simulate("left_shoe", T_MS)
    header = "time,acc_x,acc_y,acc_z,gyro_x (rad/s),gyro_y (rad/s),gyro_z (rad/s)"
    path = save(tmp_path / "left_foot.csv", table(header, T_MS, shoe["acc"], np.degrees(shoe["gyro"])))
    assert "--gyro-unit" in run(path, *ROME).stderr
    assert run(path, *ROME, "--gyro-unit", "deg/s").stderr == ""
