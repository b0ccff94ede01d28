"""Each tool's layout of text gives the samples that a plain table gives."""

import numpy as np
import pytest

from gaitstream.samples.errors import BadInput
from tests.files.layouts import DPS, EMPATICA, GYRO, IN_G, LAYOUTS, actilife, long_table, xyz
from tests.files.writing import ACC, T_MS, T_S, assert_is_the_walk, read, save, table

SAVED = {
    "as written": lambda text: text,
    "by Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "with empty rows": lambda text: "\n" + text + "\n\n",
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_walk(tmp_path, name, saved):
    content, device, options, has_gyro = LAYOUTS[name]
    signals, _ = read(save(tmp_path / "p1.csv", SAVED[saved](content)), **options)
    assert_is_the_walk(signals, device)
    assert set(signals) == {(device, sensor) for sensor in ("acc", "gyro")[: 1 + has_gyro]}
    if has_gyro:
        np.testing.assert_allclose(signals[device, "gyro"].values, GYRO, atol=0.002)


def test_an_empatica_is_a_watch_that_counts_in_64ths_of_g(tmp_path):
    save(tmp_path / "EDA.csv", "1780300800.000000\n4.000000\n0.1\n")
    signals, recording = read(save(tmp_path / "ACC.csv", EMPATICA).parent)
    assert_is_the_walk(signals, "watch", atol=0.09)
    assert "EDA.csv" in recording.notes.sentences()[0]


@pytest.mark.parametrize("name", ["MetaWear", "OmGui", "Shimmer", "WitMotion", "RADAR-base", "ActiLife"])
def test_a_sensor_that_may_be_worn_anywhere_is_not_taken_for_a_phone(tmp_path, name):
    with pytest.raises(BadInput, match="--device"):
        read(save(tmp_path / "p1.csv", LAYOUTS[name].content), timezone="UTC")


def test_two_time_columns_are_no_mark_of_a_phone(tmp_path):
    with pytest.raises(BadInput, match="--device"):
        read(save(tmp_path / "p1.csv", table("time,elapsed,x,y,z", T_MS, T_S, ACC)))


@pytest.mark.parametrize("name", ["gaitmap", "plain, ticks that wrap"])
def test_a_file_that_states_no_rate_asks_for_one(tmp_path, name):
    content, _, options, _ = LAYOUTS[name]
    with pytest.raises(BadInput, match="--rate-hz"):
        read(save(tmp_path / "p1.csv", content), **options | {"rate_hz": None})


def test_a_row_with_no_sample_keeps_its_place_where_rows_are_counted(tmp_path):
    cells = np.where(np.arange(300)[:, None] == 100, "NaN", ACC.astype(str))
    path = save(tmp_path / "wrist.csv", table("x,y,z", cells))
    t_ms = read(path, rate_hz=50, start="2026-06-01T08:00Z")[0]["watch", "acc"].t_ms
    assert t_ms.tolist() == np.delete(T_MS, 100).tolist()


def test_the_acceleration_that_was_taken_and_the_columns_that_were_not_are_named(tmp_path):
    for name, words in (
        ("Shimmer", "in favour of the columns from 'S_Accel_WR_X"),
        ("WitMotion", "'AngleX(°)'"),
    ):
        _, recording = read(save(tmp_path / "p1.csv", LAYOUTS[name].content), **LAYOUTS[name].options)
        assert words in " ".join(recording.notes.sentences())


def test_accelerometers_on_different_limbs_are_not_taken_for_one(tmp_path):
    content = table("time," + xyz("a_acc_{}", "b_acc_{}"), T_MS, ACC, np.roll(ACC, 13, axis=0))
    with pytest.raises(BadInput, match="more than one watch sensor"):
        read(save(tmp_path / "wrist.csv", content))


def test_a_long_table_may_hold_both_feet(tmp_path):
    content = long_table("time,foot,acc_x,acc_y,acc_z", ("left", ACC), ("right", -ACC))
    signals, recording = read(save(tmp_path / "p1.csv", content))
    assert_is_the_walk(signals, "left_shoe")
    np.testing.assert_allclose(signals["right_shoe", "acc"].values, -ACC, atol=0.001)
    assert "No gyroscope was found for the left_shoe" in recording.notes.sentences()[0]


def test_actilifes_counts_are_not_taken_for_samples(tmp_path):
    content = actilife("M/d/yyyy", "6/1/2026", table("Axis1,Axis2,Axis3", IN_G)).replace(
        "00:00:00", "00:01:00"
    )
    with pytest.raises(BadInput, match="counts for each epoch"):
        read(save(tmp_path / "wrist.csv", content), timezone="UTC")


@pytest.mark.parametrize(
    "stem",
    ["gravel", "location_b", "phobias", "bias", "mag_01", "magda", "gyro_study", "gravity_walk", "rotation"],
)
def test_a_walk_is_read_whatever_its_name_holds(tmp_path, stem):
    save(tmp_path / f"{stem}.csv", table("time,x,y,z", T_MS, ACC))
    assert_is_the_walk(read(tmp_path, devices=("phone",))[0])


def test_a_folder_for_each_sensor_tells_them_apart_and_names_what_is_left_out(tmp_path):
    for sensor, values in ("acceleration", IN_G), ("gyroscope", GYRO), ("magnetic_field", DPS):
        content = table(
            "value.time,value.timeReceived,value.x,value.y,value.z", T_MS / 1e3, T_MS / 1e3, values
        )
        save(tmp_path / f"android_phone_{sensor}" / "20260601_0800.csv", content)
    save(tmp_path / "photo.jpg", bytes(range(256)) * 9)
    signals, recording = read(tmp_path)
    assert_is_the_walk(signals)
    np.testing.assert_allclose(signals["phone", "gyro"].values, GYRO, atol=0.002)
    assert all(name in recording.notes.sentences()[-1] for name in ("magnetic_field", "photo.jpg"))


@pytest.mark.parametrize(
    ("stem", "header", "options"),
    [
        ("p1", "time," + xyz("trunk_acc_{}"), {}),
        ("p1", "time," + xyz("LowerBack_Acc{}"), {}),
        ("p1_chest", "time,x,y,z", {}),
        ("waist", "time," + xyz("acc_{}"), {}),
        ("p1", "time,x,y,z", {"devices": ("trunk",)}),
    ],
)
def test_a_trunk_goes_by_its_usual_names(tmp_path, stem, header, options):
    assert_is_the_walk(read(save(tmp_path / f"{stem}.csv", table(header, T_MS, ACC)), **options)[0], "trunk")


def test_manchester_is_no_chest(tmp_path):
    with pytest.raises(BadInput, match="--device"):
        read(save(tmp_path / "manchester.csv", table("time,x,y,z", T_MS, ACC)))


@pytest.mark.parametrize(
    "content",
    [
        actilife(
            "M/d/yyyy", "6/1/2026", table("Date, Time, Axis1,Axis2,Axis3", [["6/1/2026,10:00:00,8,1,2"]])
        )
        .replace("Data File", "Data Table File")
        .replace("00:00:00", "00:00:01"),
        table("TimeStamp,axis1,axis2,axis3,steps", T_MS, [[81, 13, 28, 2]] * 300),
    ],
    ids=["data table", "no header"],
)
def test_actilifes_other_tables_of_counts_are_named_as_such(tmp_path, content):
    with pytest.raises(BadInput, match="counts for each epoch"):
        read(save(tmp_path / "wrist.csv", content), timezone="UTC")


@pytest.mark.parametrize(
    "header",
    [
        "S_Timestamp_Unix_CAL," + xyz("S_Accel_LN_{}_UNCAL") + "\nms" + ",no_units" * 3,
        "S_Timestamp_Unix_CAL," + xyz("S_Accel_LN_{}") + "\nms" + ",no_units" * 3,
        "Timestamp," + xyz("Low Noise Accelerometer {}") + "\nRAW,RAW,RAW,RAW",
    ],
)
def test_an_uncalibrated_shimmer_is_named_as_such(tmp_path, header):
    with pytest.raises(BadInput, match=r"uncalibrated.*Export the calibrated data"):
        read(save(tmp_path / "wrist.csv", table(header, T_MS, np.rint(2047 + 83 * ACC))))


@pytest.mark.parametrize(
    "title",
    [
        "Acquisition frequency: 50 Hz",
        "Sampling rate (Hz),50",
        "# fs = 50",
        "Low-pass filter frequency: 20 Hz\nSampled at 50Hz",
        "EMG sampling rate: 2000\nACC sampling rate: 0.05 kHz",
        "Fréquence d'échantillonnage : 50,0 Hz",
        "Sample interval: 20 ms",
        "Sampling rate: 20 ms",
        "Data rate: 9600\nSample rate: 50",
        "Walk 3, recorded with 50 samples per second",
    ],
)
def test_a_rate_may_be_stated_in_words(tmp_path, title):
    path = save(tmp_path / "wrist.csv", table(f"{title}\nx,y,z", ACC))
    assert_is_the_walk(read(path, start="2026-06-01T08:00Z")[0], "watch")


@pytest.mark.parametrize("title", ["Cut-off frequency: 20 Hz", "Left 50 Hz, right 100 Hz"])
def test_another_frequency_is_not_taken_for_the_rate(tmp_path, title):
    with pytest.raises(BadInput, match="--rate-hz"):
        read(save(tmp_path / "wrist.csv", table(f"{title}\nx,y,z", ACC)))


def test_unix_seconds_with_no_header_are_not_omguis_unless_in_g(tmp_path):
    with pytest.raises(BadInput, match="No header row"):
        read(save(tmp_path / "wrist.csv", table("", T_MS / 1000, ACC)[1:]), timezone="UTC")


def test_of_several_delsys_sensors_those_with_a_place_are_read(tmp_path):
    header = xyz('X[s],"Avanti sensor 1: ACC.{} 1"', 'X[s],"Trigno sensor 2: Acc 2.{} (IM) [m/s^2]"')
    content = table(header, *(cells for axis in (*-IN_G.T, *ACC.T) for cells in (T_S, axis)))
    with pytest.raises(BadInput, match="2 sensors, and does not say where"):
        read(save(tmp_path / "p1.csv", content), devices=("trunk",))
    path = save(tmp_path / "p1.csv", content.replace("Trigno sensor 2", "Sacrum"))
    signals, recording = read(path, start="2026-06-01T08:00Z")
    assert_is_the_walk(signals, "trunk")
    assert "Avanti sensor 1: ACC.X 1" in recording.notes.sentences()[0]
