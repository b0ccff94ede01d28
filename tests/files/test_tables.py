"""One walk, saved in many ways, reads the same; a doubt names its cause and its flag."""

import tracemalloc
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.samples.errors import BadInput
from tests.files.writing import ACC, START_MS, T_MS, T_S, G, assert_is_the_walk, read, save, table

ROME = ZoneInfo("Europe/Rome")
HEADER = "time,phone_acc_x,phone_acc_y,phone_acc_z"
CLEAN = table(HEADER, T_MS, ACC)
SQUARED = table("Time (ms),Acc X (m/s²),Acc Y (m/s²),Acc Z (m/s²)", T_MS, ACC)


def written(pattern, t_ms=T_MS):
    return [format(datetime.fromtimestamp(t / 1000, ROME), pattern) for t in t_ms]


SAVED = {
    "clean": CLEAN,
    "mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": SQUARED.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "capitals": CLEAN.upper(),
    "title rows": "sep=,\nWalk of 1 June,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n", 40),
    "spaces": CLEAN.replace(",", " , "),
    "spaces alone": CLEAN.replace(",", "  "),
    "axis order": table("z,time,y,x", ACC[:, 2], T_MS, ACC[:, 1], ACC[:, 0]),
    "a column of text": table(HEADER + ",note", T_MS, ACC, ['"a, b"'] * 300),
    "line breaks in a note": table(
        "time,note,x,y,z", T_MS, ["", '"fell, 1,2\n""and"" got\r\nup"', '5" tall'] * 100, ACC
    ),
    "a line break in a name": table('time,"x\n(g)","y\n(g)","z\n(g)"', T_MS, ACC / G),
    "words that end in an axis": table(
        "time,x,y,z,accuracy,acc_max,gravity,Gyro Accuracy,index", T_MS, ACC, [[3] * 5] * 300
    ),
    "names that end in an axis": table("time,accx,accy,accz,acc_energy", T_MS, ACC, [3] * 300),
    "newest first": table(HEADER, T_MS[::-1], ACC[::-1]),
    "two files joined": table(HEADER, T_MS[:200], ACC[:200]) + table(HEADER, T_MS[150:], ACC[150:]),
    "g in the header": table("time,x (g),y (g),z (g)", T_MS, ACC / G),
    "g unstated": table(HEADER, T_MS, ACC / G),
    "Unix seconds": table(HEADER, T_MS / 1000, ACC),
    "Unix microseconds": table(HEADER, T_MS * 10**3, ACC),
    "Unix nanoseconds": table(HEADER, T_MS * 10**6, ACC),
    "ISO with offset": table(HEADER, written("%Y-%m-%dT%H:%M:%S.%f%z"), ACC),
    "ISO local": table(HEADER, written("%Y-%m-%d %H:%M:%S.%f"), ACC),
    "date and time apart": table("Date,Time,x,y,z", written("%d.%m.%Y,%H:%M:%S.%f"), ACC),
    "a zone in brackets": table(HEADER, written("%Y-%m-%dT%H:%M:%S.%f%z[Europe/Rome]"), ACC),
    "asleep at first": table(HEADER, np.r_[T_MS - 6000, T_MS], np.vstack([0 * ACC, ACC / G])),
    "every row twice": table(HEADER, T_MS.repeat(2), ACC.repeat(2, axis=0)),
    "spreadsheet days": table(HEADER, 25569 + (T_MS + 7_200_000) / 86_400_000, ACC),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, name):
    signals, _ = read(save(tmp_path / "walk.csv", SAVED[name]), devices=("phone",), timezone="Europe/Rome")
    assert_is_the_walk(signals)


DOUBTS = {
    "--device": (table("time,x,y,z", T_MS, ACC), {"devices": ("phone",)}),
    "--timezone": (SAVED["ISO local"], {"timezone": "europe/rome"}),
    "--date-order": (table(HEADER, written("%d/%m/%Y %H:%M:%S.%f%z"), ACC), {"date_order": "dmy"}),
    "--acc-unit": (table("time,ax [LSB],ay [LSB],az [LSB]", T_MS, ACC), {"acc_unit": "m/s2"}),
    "--counts-per-g": (table(HEADER, T_MS, 4096 * ACC / G), {"counts_per_g": 4096}),
    "--time-unit": (table(HEADER, 1e4 * T_S, ACC), {"time_unit": "0.1ms", "start": "2026-06-01T08:00Z"}),
    "--rate-hz": (table(HEADER.removeprefix("time,"), ACC), {"rate_hz": 50, "start": "2026-06-01T08:00Z"}),
    "--gyro-unit": (table(HEADER + ",gyro_x,gyro_y,gyro_z", T_MS, ACC, 30 * ACC), {"gyro_unit": "deg/s"}),
}


@pytest.mark.parametrize("flag", DOUBTS)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, flag):
    content, options = DOUBTS[flag]
    path = save(tmp_path / "walk.csv", content)
    with pytest.raises(BadInput, match=flag):
        read(path)
    assert_is_the_walk(read(path, **options)[0])


FAULTS = {
    "is empty": "",
    "No header row": CLEAN.partition("\n")[2],
    "line 2: 'x1' in column 'phone_acc_x'": table(HEADER, T_MS, ["x1"] * 300, ACC[:, 1:]),
    "too coarse": table(HEADER, ["1.7803E+12"] * 300, ACC),
    "gave 5 samples a second": table(HEADER, START_MS + 200 * np.arange(300), ACC),
    "semicolons": CLEAN.replace(".", ","),
    "No row has a whole acceleration": table(HEADER, T_MS, ACC[:, :2], [""] * 300),
    "unit in the cell": table(HEADER, [f"{t} s" for t in T_S], ACC),
    "mixes the rows": table("time,sensor,x,y,z", T_MS, ["A1", "B2"] * 150, ACC),
    "in the future": table(HEADER, T_MS + 2 * 10**12, ACC),
    "not one each of x, y and z": table("time,acc_x,acc_y,gyro_x,gyro_y,gyro_z", T_MS, ACC[:, :2], ACC),
    "stuck throughout": table(HEADER, T_MS, ACC[:, :2], [30] * 300),
    "starts again": table(HEADER, np.tile(T_S, 2), np.vstack([ACC, ACC[::-1]])),
    "No header row names": table("Zeit (s);Wert x (V);Wert y (V);Wert z (V)", T_S, ACC, separator=";"),
    "is a database": b"SQLite format 3\0",
    "workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "longer than": "7" * 3_000_000,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(tmp_path, cause):
    with pytest.raises(BadInput, match=cause):
        read(save(tmp_path / "walk.csv", FAULTS[cause]))


@pytest.mark.parametrize(
    ("values", "options", "note"),
    [
        (ACC - [0, 9.8, 0], {}, "Acceleration with g"),
        (1000 * ACC / G, {"acc_unit": "m/s2"}, "with --acc-unit"),
        (ACC / G, {"acc_unit": "m/s2"}, "--acc-unit g"),
        (ACC, {"devices": ("watch",)}, "--device watch does not apply"),
    ],
)
def test_a_note_says_what_to_do_about_a_file_that_will_disappoint(tmp_path, values, options, note):
    (warning,) = read(save(tmp_path / "walk.csv", table(HEADER, T_MS, values)), **options)[
        1
    ].notes.sentences()
    assert note in warning


def test_a_given_rate_does_not_stretch_times_that_the_file_states(tmp_path):
    options = {"rate_hz": 100, "start": "2026-06-01T08:00Z"}
    assert_is_the_walk(read(save(tmp_path / "walk.csv", table(HEADER, T_S, ACC)), **options)[0])
    with pytest.raises(BadInput, match="--time-unit"):
        read(save(tmp_path / "walk.csv", table(HEADER, T_MS - START_MS, ACC)), **options)


def test_gravity_is_added_row_by_row_where_rows_share_their_times(tmp_path):
    gravity = G * np.column_stack([np.sin(3 * T_S), np.cos(3 * T_S), 0 * T_S])
    header = "time,lin_acc_x,lin_acc_y,lin_acc_z,gravity_x,gravity_y,gravity_z"
    path = save(tmp_path / "phone.csv", table(header, T_MS // 1000, ACC - gravity, gravity))
    assert_is_the_walk(read(path)[0], t_ms=T_MS // 1000 * 1000)


def test_milli_g_has_a_flag(tmp_path):
    path = save(tmp_path / "walk.csv", table(HEADER, T_MS, 1000 * ACC / G))
    assert_is_the_walk(read(path, acc_unit="mg")[0])


def test_80_hz_is_not_read_as_83(tmp_path):
    """Whole milliseconds make the steps 12 and 13, and the commoner of them is not the rate."""
    t_ms = START_MS + (12.5 * np.arange(300)).astype(int)
    found_ms = read(save(tmp_path / "walk.csv", table(HEADER, t_ms, ACC)))[0]["phone", "acc"].t_ms
    assert 1000 * 299 / (found_ms[-1] - found_ms[0]) == pytest.approx(80, abs=0.02)


@pytest.mark.parametrize(
    "change", [datetime(2026, 3, 29, 1, tzinfo=UTC), datetime(2025, 10, 26, 1, tzinfo=UTC)]
)
def test_no_hour_is_lost_or_doubled_at_a_clock_change(tmp_path, change):
    t_ms = change.timestamp() * 1000 - 3000 + 20 * np.arange(300)
    path = save(tmp_path / "walk.csv", table(HEADER, written("%Y-%m-%d %H:%M:%S.%f", t_ms), ACC))
    assert_is_the_walk(read(path, timezone="Europe/Rome")[0], t_ms=t_ms)


@pytest.mark.parametrize("times", [T_S + 12, 1000 * T_S, written("%H:%M:%S.%f", T_MS - 36_003_000)])
def test_elapsed_time_is_undated_until_a_start_is_given(tmp_path, times):
    path = save(tmp_path / "walk.csv", table(HEADER, times, ACC))
    assert not read(path)[1].is_dated
    assert_is_the_walk(read(path, start="2026-06-01T10:00", timezone="Europe/Rome")[0])


def test_devices_at_different_rates_share_a_table_with_blanks(tmp_path):
    watch = np.where(np.arange(300)[:, None] % 2, "", ACC.astype(str))
    header = HEADER + ",watch_acc_x,watch_acc_y,watch_acc_z,left_shoe_pressure_1,left_shoe_pressure_2"
    signals, _ = read(save(tmp_path / "walk.csv", table(header, T_MS, ACC, watch, [[5, 6]] * 300)))
    assert_is_the_walk(signals)
    assert signals["watch", "acc"].t_ms.tolist() == T_MS[::2].tolist()
    assert signals["left_shoe", "pressure"].values[0].tolist() == [5, 6]


def test_two_recordings_of_one_device_are_not_blended(tmp_path):
    t_ms, acc = START_MS + 20 * np.arange(1500), np.tile(ACC, (5, 1))
    paths = [save(tmp_path / f"{shift}.csv", table("time,x,y,z", t_ms, acc + shift)) for shift in (0, 1)]
    with pytest.raises(BadInput, match="different left_shoe samples for the same times"):
        read(*paths, devices=("left_shoe",))
    assert len(read(*paths, devices=("left_shoe", "right_shoe"))[0]) == 2


def test_memory_does_not_grow_with_the_file_and_progress_adds_up(tmp_path):
    def peak_bytes(rows):
        lines = (f"{START_MS + 20 * row},0.123456789012,9.812345678901,0.5\n" for row in range(rows))
        path, progress = save(tmp_path / "long.csv", HEADER + "\n" + "".join(lines)), []
        tracemalloc.start()
        try:
            with open_recording([path], Options()) as recording:
                assert sum(len(batch[0].t_ms) for batch in recording.batches(progress.append)) == rows
            assert sum(progress) == recording.size_bytes
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(320_000) < 1.2 * peak_bytes(80_000)
