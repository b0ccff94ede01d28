"""One bad file, column, row or stretch is named, and costs none of the good ones."""

import gzip
import uuid

import numpy as np
import pyarrow as pa
import pytest

from gaitstream.files.tables.line_breaks import with_whole_rows
from gaitstream.samples.errors import BadInput
from tests.files.layouts import EMPATICA, IN_G
from tests.files.writing import (
    ACC,
    START_MS,
    T_MS,
    T_S,
    G,
    assert_is_the_walk,
    parquet_of,
    read,
    save,
    save_zip,
    table,
)

HEADER = "time,phone_acc_x,phone_acc_y,phone_acc_z"
CLEAN = table(HEADER, T_MS, ACC)
LATER_MS = T_MS + 60_000
LONG_MS, LONG = START_MS + 20 * np.arange(60_000), np.tile(ACC, (200, 1))


def notes(recording):
    return " ".join(recording.notes.sentences())


def with_wrong_checksum(packed):
    return packed[:-8] + bytes(4) + packed[-4:]


BAD_FILES = {
    "damaged or cut short": b"PK\x03\x04" + bytes(99),
    "file is damaged": with_wrong_checksum(gzip.compress(table(HEADER, LONG_MS + 60_000, LONG).encode(), 1)),
    "not one each of x, y and z": table("time,x,y", LATER_MS, ACC[:, :2]),
    "--device": table("time,x,y,z", LATER_MS, ACC),
    "too coarse": table(HEADER, ["1.7803E+12"] * 300, ACC),
    "only elapsed time": table(HEADER, T_S, ACC),
    "is not a number": table(HEADER, LATER_MS, ["x1"] * 300, ACC[:, 1:]),
    "--counts-per-g": table(HEADER, LATER_MS, 64 * ACC),
    "gravity removed": table("time,watch_lin_acc_x,watch_lin_acc_y,watch_lin_acc_z", LATER_MS, ACC),
    "in the future": table(HEADER, T_MS + 2 * 10**12, ACC),
}


@pytest.mark.parametrize("form", ["folder", "zip", "named"])
@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_named_with_its_cause_and_the_good_one_is_read(tmp_path, cause, form):
    members = {"a.csv": BAD_FILES[cause], "b.csv": CLEAN}
    paths = [save(tmp_path / "export" / name, content) for name, content in members.items()]
    if form != "named":
        paths = [tmp_path / "export" if form == "folder" else save_zip(tmp_path / "all.zip", members)]
    signals, recording = read(*paths)
    assert_is_the_walk(signals)
    note = recording.notes.sentences()[0]
    assert "a.csv" in note
    assert cause in note


def test_with_nothing_usable_the_error_gives_each_cause(tmp_path):
    for name, cause in ("a.zip", "damaged or cut short"), ("b.csv", "--device"), ("c.csv", "--device"):
        save(tmp_path / name, BAD_FILES[cause])
    with pytest.raises(BadInput, match=r"a\.zip: .* cut short.*b\.csv: .*--device [^/]*$"):
        read(tmp_path)


def test_a_gzip_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path):
    packed = gzip.compress(table(HEADER, LONG_MS[:6000], LONG[:6000]).encode())
    signals, recording = read(save(tmp_path / "walk.csv.gz", packed[: len(packed) * 9 // 10]))
    values = signals["phone", "acc"].values
    assert 5000 < len(values) < 6000
    np.testing.assert_allclose(values, LONG[: len(values)], atol=0.001)
    assert notes(recording).startswith("Left out the rest of")


def test_prose_about_x_y_and_z_is_no_table(tmp_path):
    about = "Readings of x, y, and z are in the first, second, and third column.\n\nIBI.csv\nBeats.\n"
    signals, recording = read(save_zip(tmp_path / "e4.zip", {"ACC.csv": EMPATICA, "info.txt": about}))
    assert_is_the_walk(signals, "watch", atol=0.09)
    assert notes(recording) == f"Left out, with no acceleration or gyroscope: {tmp_path}/e4.zip/info.txt."


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("gyro_x,gyro_y,note", "not one each of x, y and z"),
        ("gyro_x (V),gyro_y (V),gyro_z (V)", "--gyro-unit"),
        ("phone_acc_x_smooth,a,b", "not one each of x, y and z"),
    ],
)
def test_bad_columns_cost_no_others(tmp_path, names, cause):
    signals, recording = read(save(tmp_path / "walk.csv", table(f"{HEADER},{names}", T_MS, ACC, ACC)))
    assert_is_the_walk(signals)
    assert list(signals) == [("phone", "acc")]
    assert cause in notes(recording)


OTHER_TYPES = {
    "string_view": pa.array(["a\n,b"] * 300, pa.string_view()),
    "uuid": pa.array([uuid.UUID(int=2**127 + row).bytes for row in range(300)], pa.uuid()),
    "large_binary": pa.array([b"ok"] * 299 + [b"\xff\n"], pa.large_binary()),
    "fixed_binary": pa.array([b"\x01\x02"] * 300, pa.binary(2)),
    "dictionary": pa.array([b"\xff"] * 300).dictionary_encode(),
    "struct": pa.array([{"a": 1}] * 300),
    "float16": pa.array(np.ones(300, np.float16)),
    "null": pa.nulls(300),
}


@pytest.mark.parametrize("name", OTHER_TYPES)
def test_a_parquet_column_of_any_type_is_only_left_out(tmp_path, name):
    content = parquet_of({"extra": OTHER_TYPES[name], "time": T_MS, **dict(zip("xyz", ACC.T, strict=True))})
    signals, recording = read(save(tmp_path / "phone.parquet", content))
    assert_is_the_walk(signals)
    assert notes(recording) == "Left out, as columns that are not needed: 'extra'."


@pytest.mark.parametrize("kind", [pa.string_view(), pa.binary()], ids=str)
def test_parquet_labels_of_any_type_still_tell_sensors_apart(tmp_path, kind):
    columns = {"time": np.tile(T_MS, 2), "device": pa.array(["phone"] * 300 + ["watch"] * 300, kind)}
    content = parquet_of(columns | dict(zip("xyz", np.vstack([ACC, -ACC]).T, strict=True)))
    assert_is_the_walk(read(save(tmp_path / "walk.parquet", content))[0])


@pytest.mark.parametrize(
    ("row", "note"),
    [
        (f"{T_MS[99]},1,2,3,unknown", "line 101 (it has 5 cells and the header 4): 2."),
        (f"{T_MS[99]},1,oops,3", "line 101 ('oops' in column 'phone_acc_y' is not a number): 2."),
        ("#DIV/0!,1,2,3", "line 101 ('#DIV/0!' in column 'time' is not a number): 2."),
        ("n/a,1,2,3", "with a blank axis or time that were left out: 2."),
        ("0,1,2,3", "before 2010 or in the future that were left out: 2."),
        (f"{T_MS[99]}{T_MS[99]},1,2,3", "before 2010 or in the future that were left out: 2."),
        (f"{T_MS[99]},1,2e12,3", "far too large for a sensor that were left out: 2."),
    ],
)
def test_bad_rows_are_counted(tmp_path, row, note):
    lines = CLEAN.split("\n")
    signals, recording = read(save(tmp_path / "walk.csv", "\n".join([*lines[:100], row, row, *lines[100:]])))
    assert_is_the_walk(signals)
    assert notes(recording).endswith(note)


@pytest.mark.parametrize("first", ["oops,0.1,1.0,0.1", "1780307999.98,0.1,oops,0.1"])
def test_a_bad_first_row_costs_no_table_without_a_header(tmp_path, first):
    path = save(tmp_path / "wrist.csv", table(first, T_MS / 1000 + 7200, IN_G))
    signals, recording = read(path, timezone="Europe/Rome")
    assert_is_the_walk(signals, "watch")
    assert "the first is line 1 ('oops'" in notes(recording)


def test_a_time_of_zero_does_not_give_a_logger_the_offset_of_1970(tmp_path):
    path = save(tmp_path / "wrist.csv", table("0,0.1,1.0,0.1", T_MS / 1000 + 7200, IN_G))
    assert_is_the_walk(read(path, timezone="Europe/Rome")[0], "watch")


def test_even_a_few_seconds_that_are_all_slow_are_refused_for_their_rate(tmp_path):
    with pytest.raises(BadInput, match=r"gave 5\.56 samples a second"):
        read(save(tmp_path / "walk.csv", table(HEADER, IDLE_MS[-50:], ACC[:50])))


def test_a_sensor_may_begin_long_after_its_file(tmp_path):
    content = table(HEADER, np.r_[IDLE_MS, T_MS], np.vstack([[["NaN"] * 3] * 1000, ACC]))
    assert_is_the_walk(read(save(tmp_path / "walk.csv", content))[0])


def test_a_bad_row_keeps_its_place_where_rows_are_counted(tmp_path):
    lines = table("x,y,z", ACC).split("\n")
    lines[101] += ",7"
    path = save(tmp_path / "phone.csv", "\n".join(lines))
    t_ms = read(path, rate_hz=50, start="2026-06-01T08:00Z")[0]["phone", "acc"].t_ms
    assert t_ms.tolist() == np.delete(T_MS, 100).tolist()


def test_a_quoted_line_break_is_mended_across_blocks_and_a_stray_mark_swallows_nothing():
    blocks = ['1,a\n2,"b\n', 'c",3\n4,"d\n', "5,e\n"]
    assert "".join(with_whole_rows(blocks)) == '1,a\n2,"b c",3\n\n4,"d\n5,e\n'


@pytest.mark.parametrize(
    ("unit_mps2", "stuck_mps2", "rows"),
    [(1, 25.5, 3000), (G, 8 * G, 3000), (G, 8 * G, 59_000)],
    ids=["m/s2", "g", "for longer than a block"],
)
def test_the_unit_is_found_from_the_part_with_no_axis_stuck(tmp_path, unit_mps2, stuck_mps2, rows):
    acc = LONG[: rows + 1000].copy()
    acc[:rows, 2] = stuck_mps2
    content = table(HEADER, LONG_MS[: len(acc)], (acc / unit_mps2).round(5))
    signals, recording = read(save(tmp_path / "walk.csv", content))
    np.testing.assert_allclose(signals["phone", "acc"].values, acc, atol=0.01)
    assert "has an axis stuck for a time" in notes(recording)
    assert "Give its unit" not in notes(recording)


IDLE_MS = START_MS - 180 * np.arange(1000, 0, -1)  # three minutes at 5.56 Hz
IDLE_G = np.resize(IN_G, (1000, 3))


@pytest.mark.parametrize(
    "written", [lambda t_ms: t_ms, lambda t_ms: (t_ms - IDLE_MS[0]) / 1000], ids=["Unix", "elapsed"]
)
def test_a_slow_start_is_timed_and_noted(tmp_path, written):
    t_ms = np.r_[IDLE_MS, LONG_MS[:900]]
    path = save(tmp_path / "walk.csv", table(HEADER, written(t_ms), np.vstack([IDLE_G * G, LONG[:900]])))
    signals, recording = read(path, start=None if written(t_ms)[0] else "2026-06-01T07:57Z")
    np.testing.assert_allclose(signals["phone", "acc"].t_ms, t_ms, rtol=0, atol=0.25)
    assert notes(recording).startswith("For 3 min the phone gave 5.56 samples a second")


def test_a_slow_hourly_file_costs_no_other(tmp_path):
    header = "value.time,value.timeReceived,value.x,value.y,value.z"
    for name, t_ms, values in ("0700", IDLE_MS, IDLE_G), ("0800", T_MS, IN_G):
        save(
            tmp_path / "android_phone_acceleration" / f"{name}.csv", table(header, *[t_ms / 1e3] * 2, values)
        )
    signals, recording = read(tmp_path)
    np.testing.assert_allclose(signals["phone", "acc"].values[1000:], ACC, atol=0.001)
    assert "For 3 min the phone gave 5.56 samples a second" in notes(recording)


@pytest.mark.parametrize(
    "t_ms", [LONG_MS[:3000] // 1000 * 1000, LONG_MS[:30_000][LONG_MS[:30_000] % 60_000 < 10_020]]
)
def test_whole_second_stamps_and_gaps_are_not_slow(tmp_path, t_ms):
    assert notes(read(save(tmp_path / "walk.csv", table(HEADER, t_ms, LONG[: len(t_ms)])))[1]) == ""
