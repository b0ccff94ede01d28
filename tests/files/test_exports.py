"""Sensor Logger's and phyphox's exports, as zips, folders and single files."""

import json
import re

import numpy as np
import pytest

from gaitstream.samples.errors import BadInput
from tests import needs
from tests.files.writing import ACC, START_MS, T_MS, T_S, G, assert_is_the_walk, read, save, save_zip, table

GRAVITY = np.tile([0, G, 0], (300, 1))
METADATA = f"version,recording epoch time,recording timezone,platform\n3,{START_MS},Africa/Kigali,android"
PHYPHOX = '"Time (s)";"Acceleration x (m/s^2)";"Acceleration y (m/s^2)";"Acceleration z (m/s^2)"'


def logged(values, t_ms=T_MS):
    return table("time,seconds_elapsed,z,y,x", t_ms * 10**6, T_S, values[:, ::-1])


LOGGER = {
    "Metadata.csv": METADATA,
    "Annotation.csv": "",
    "Accelerometer.csv": logged(ACC - GRAVITY),
    "Gravity.csv": logged(GRAVITY, T_MS + 7),
    "Gyroscope.csv": logged(ACC / 10),
    "Magnetometer.csv": logged(ACC * 5),
    "Location.csv": table("time,seconds_elapsed,latitude,longitude", T_MS * 10**6, T_S, ACC[:, :2]),
}


@pytest.mark.parametrize("extra", [{}, {"TotalAcceleration.csv": logged(ACC)}], ids=["iOS", "Android"])
@pytest.mark.parametrize("form", ["zip", "zipped folder", "folder"])
def test_sensor_logger_counts_acceleration_once_and_with_gravity(tmp_path, form, extra):
    members = LOGGER | extra
    if form == "folder":
        for name, content in members.items():
            save(tmp_path / name, content)
        path = tmp_path
    else:
        prefix = "" if form == "zip" else "walk/"
        members = {prefix + name: content for name, content in members.items()}
        path = save_zip(tmp_path / "walk.zip", members | {"__MACOSX/._Gravity.csv": "\0\5"})
    signals, recording = read(path)
    assert_is_the_walk(signals)
    assert list(signals) == [("phone", "acc"), ("phone", "gyro")]
    assert recording.zone.key == "Africa/Kigali"
    unused = {"Annotation", "Location", "Magnetometer", *(["Accelerometer", "Gravity"] if extra else [])}
    assert set(re.findall(r"(\w+)\.csv", " ".join(recording.notes.sentences()))) == unused


@pytest.mark.parametrize("unit_mps2", [G, 1], ids=["g", "standardised"])
def test_wrist_motion_gets_its_gravity_even_under_a_steady_pull(tmp_path, unit_mps2):
    gravity = np.tile([G, 0, 0], (300, 1))
    names = [part + axis for part in ("rotationRate", "gravity", "acceleration") for axis in "XYZ"]
    columns = T_MS * 10**6, T_S, ACC / 10, gravity / unit_mps2, (ACC - gravity) / unit_mps2
    path = save(tmp_path / "WristMotion.csv", table(",".join(["time", "seconds_elapsed", *names]), *columns))
    assert_is_the_walk(read(path)[0], "watch")


def test_acceleration_without_its_gravity_is_refused(tmp_path):
    with pytest.raises(BadInput, match=r"gravity removed.*Gravity\.csv"):
        read(save(tmp_path / "Accelerometer.csv", LOGGER["Accelerometer.csv"]))


EVENTS = (
    '"event";"experiment time";"system time";"system time text"\n'
    '"START";0.0E0;1780300800.000;"2026-06-01 10:00:00.000 UTC+02:00"\n'
    '"PAUSE";3.0E0;1780300803.000;"2026-06-01 10:00:03.000 UTC+02:00"\n'
    '"START";3.0E0;1780300863.000;"2026-06-01 10:01:03.000 UTC+02:00"\n'
)


def read_phyphox(folder, events, decimal="."):
    samples = table(PHYPHOX, [f"{t:.9E}" for t in T_S], ACC, separator=";").replace(".", decimal)
    members = {"Accelerometer.csv": samples, "meta/time.csv": events.replace(".0E0", f"{decimal}0E0")}
    return read(save_zip(folder / "walk.zip", members))


@pytest.mark.parametrize(("decimal", "start"), [(".", "START"), (",", "START"), (".", "Start.")])
def test_a_pause_in_phyphox_is_a_gap(tmp_path, decimal, start):
    signals, recording = read_phyphox(tmp_path, EVENTS.replace("START", start, 1), decimal)
    assert_is_the_walk(signals, t_ms=T_MS + 60_000 * (T_S >= 3))
    assert recording.zone.key == "Etc/GMT-2"


@pytest.mark.parametrize(("event", "cause"), [("BEGIN", "not START or PAUSE"), ("PAUSE", "first START")])
def test_a_start_that_is_lost_moves_no_sample_silently(tmp_path, event, cause):
    with pytest.raises(BadInput, match=cause):
        read_phyphox(tmp_path, EVENTS.replace("START", event, 1))


def test_a_motion_file_that_lacks_an_axis_is_named(tmp_path):
    members = LOGGER | {"Gyroscope.csv": LOGGER["Gyroscope.csv"].replace(",x", ",w")}
    signals, recording = read(save_zip(tmp_path / "walk.zip", members))
    assert list(signals) == [("phone", "acc")]
    assert re.search(r"Gyroscope\.csv, line 1: .* not one each of x, y and z", recording.notes.sentences()[0])


def test_sensor_loggers_combined_csv_counts_acceleration_once(tmp_path):
    names = [f"{sensor}_{axis}" for sensor in ("accelerometer", "gravity", "magnetometer") for axis in "xyz"]
    columns = T_MS * 10**6, T_S, ACC - GRAVITY, GRAVITY, 5 * ACC
    path = save(tmp_path / "walk.csv", table(",".join(["time", "seconds_elapsed", *names]), *columns))
    assert_is_the_walk(read(path)[0])


@pytest.mark.parametrize("indent", [None, 2])
def test_the_json_export_reads_as_the_csv_export_does(tmp_path, indent):
    readings = [
        {"sensor": "Metadata", "recording epoch time": str(START_MS), "recording timezone": "Asia/Tokyo"}
    ]
    readings += [{"sensor": "Annotation", "text": "}, {" * 1000}] * 300  # so that blocks end inside strings
    for name, values in ("Accelerometer", ACC - GRAVITY), ("Gravity", GRAVITY), ("Magnetometer", 5 * ACC):
        for t_ms, t_s, row in zip(T_MS, T_S, values.astype(str), strict=True):
            readings.append(
                {
                    "sensor": name,
                    "time": f"{t_ms}000000",
                    "seconds_elapsed": t_s,
                    **dict(zip("xyz", row, strict=True)),
                }
            )
    content = json.dumps(readings, indent=indent)
    signals, recording = read(save(tmp_path / "walk.json", content))
    assert_is_the_walk(signals)
    assert recording.zone.key == "Asia/Tokyo"
    assert "Magnetometer" in recording.notes.sentences()[0]
    with pytest.raises(BadInput, match="cut short"):
        read(save(tmp_path / "walk.json", content[:-50]))


def test_the_uncalibrated_acceleration_stands_in_where_gravity_was_off(tmp_path):
    members = {name: LOGGER[name] for name in ("Metadata.csv", "Accelerometer.csv")}
    assert_is_the_walk(
        read(save_zip(tmp_path / "a.zip", members | {"AccelerometerUncalibrated.csv": logged(ACC / G)}))[0]
    )


def test_a_zip_past_a_limit_is_refused_from_its_directory_alone(tmp_path):
    with pytest.raises(BadInput, match="--max-unpacked-gb"):
        read(save_zip(tmp_path / "big.zip", LOGGER), max_unpacked_gb=1e-5)
    with pytest.raises(BadInput, match="times its size, past the limit of 100"):
        read(save_zip(tmp_path / "bomb.zip", {"Gravity.csv": b"0" * 40_000_000}))


def test_a_zip_cut_short_says_so(tmp_path):
    whole = save_zip(tmp_path / "walk.zip", LOGGER).read_bytes()
    with pytest.raises(BadInput, match="damaged or cut short"):
        read(save(tmp_path / "walk.zip", whole[:-200]))


def test_the_real_android_zip():
    signals, recording = read(needs.shared("exports", "sensor-logger-android.zip"))
    assert signals["phone", "acc"].values[0] == pytest.approx([-0.76, 6.28, 1.36])
    assert recording.zone.key == "Africa/Kigali"


def test_the_real_file_with_renamed_columns():
    t_ms, values = read(needs.shared("exports", "walk-renamed-columns.csv"))[0]["phone", "acc"]
    assert (t_ms[0], len(t_ms)) == (1_729_249_992_163, 9000)
    assert values[0] == pytest.approx([-0.39, 1.95, 10.02])


def test_the_real_apple_watch_folder():
    folder = needs.shared("exports", "sensor-logger-apple-watch")
    columns = np.loadtxt(folder / "WristMotion.csv", delimiter=",", skiprows=1)
    values = read(folder)[0]["watch", "acc"].values
    np.testing.assert_allclose(values, G * (columns[:, 5:8] + columns[:, 8:11]), atol=0.006)


@pytest.mark.parametrize("name", ["phyphox-android", "phyphox-ios"])
def test_the_real_phyphox_exports_without_gravity_name_the_experiment_to_use(name):
    with pytest.raises(BadInput, match="Acceleration with g"):
        read(needs.shared("exports", name))
