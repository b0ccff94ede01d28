"""Axivity, ActiGraph and GENEActiv files."""

from datetime import UTC, datetime

import numpy as np
import pytest

from gaitstream.samples.errors import BadInput
from tests import needs
from tests.files.layouts import DPS, GYRO, IN_G, WRIST
from tests.files.loggers import cwa, geneactiv, gt3x, gt3x_record, gt3x_records, twelve_bits
from tests.files.writing import ACC, START_MS, T_MS, G, assert_is_the_walk, read, save

LONG_G = np.tile(IN_G, (4, 1))
FILES = {
    "AX3": cwa(IN_G),
    "AX3, packed": cwa(IN_G, packed=True),
    "AX6": cwa(IN_G, DPS),
    "ActiGraph, 16 bits": gt3x(b"".join(gt3x_records(IN_G))),
    "ActiGraph, 12 bits": gt3x(b"".join(gt3x_records(IN_G, 0))),
    "ActiGraph, type 27": gt3x(b"".join(gt3x_records(IN_G, 27))),
    "ActiSleep+": gt3x(b"".join(gt3x_records(IN_G, 0, counts_per_g=341)), more="Serial Number: MRA1"),
    "ActiGraph, no records": gt3x(twelve_bits(np.rint(256 * IN_G).astype(int)), "activity.bin"),
    "GENEActiv": geneactiv(IN_G),
}


@pytest.mark.parametrize("name", FILES)
def test_a_logger_is_known_by_its_content(tmp_path, name):
    path = save(tmp_path / "p1.dat", FILES[name])
    signals, recording = read(path, **WRIST)
    assert_is_the_walk(signals, "watch", atol=0.09 if "packed" in name else 0.03)
    assert recording.notes.sentences() == []
    with pytest.raises(BadInput, match="--device"):
        read(path)


def test_an_ax6_has_a_gyroscope(tmp_path):
    signals, _ = read(save(tmp_path / "p1.cwa", FILES["AX6"]), **WRIST)
    np.testing.assert_allclose(signals["watch", "gyro"].values, GYRO, atol=0.002)


def test_a_header_may_say_where_and_in_which_zone_it_was_worn(tmp_path):
    for content in geneactiv(IN_G, "waist"), gt3x(b"".join(gt3x_records(IN_G)), more="Limb: Waist"):
        signals, recording = read(save(tmp_path / "p1.dat", content))
        assert_is_the_walk(signals, "trunk", atol=0.03)
        assert recording.zone.key == "Etc/GMT-2"


def test_an_axivity_keeps_its_true_rate_across_reads_and_a_change_of_the_clocks(tmp_path):
    start, count = datetime(2026, 3, 29, 1, 45, tzinfo=UTC), 100_000
    content = cwa(np.resize(IN_G, (count, 3)), true_hz=49.2, start=start)
    t_ms = read(save(tmp_path / "p1.cwa", content), **WRIST)[0]["watch", "acc"].t_ms
    true_ms = 1000 * (start.timestamp() - 3600 + np.arange(count) / 49.2)
    np.testing.assert_allclose(t_ms[:-80], true_ms[:-80], rtol=0, atol=0.25)


@pytest.mark.parametrize(
    ("rate_hz", "page_s", "within_ms"),
    [(66.7, 4.5, 3), (85.7, 3.5, 1), (40, 7.5, 0.25), (100, 3.003, 2000), (100, 2.997, 2000)],
    ids=["66.7 Hz", "85.7 Hz", "40 Hz", "slow clock", "fast clock"],
)
def test_geneactiv_pages_stamped_in_whole_seconds_join_up_and_do_not_drift(
    tmp_path, rate_hz, page_s, within_ms
):
    count = 300 * (20 if within_ms < 1000 else 900)
    content = geneactiv(np.resize(IN_G, (count, 3)), rate_hz=rate_hz, page_s=page_s)
    t_ms = read(save(tmp_path / "p1.bin", content), **WRIST)[0]["watch", "acc"].t_ms
    np.testing.assert_allclose(np.diff(t_ms), 1000 / rate_hz, rtol=0.2)
    np.testing.assert_allclose(t_ms, START_MS + np.arange(count) * page_s / 0.3, rtol=0, atol=within_ms)


def test_a_break_between_geneactiv_pages_stays_a_gap(tmp_path):
    content = geneactiv(LONG_G[:600], page_s=9)
    t_ms = read(save(tmp_path / "p1.bin", content), **WRIST)[0]["watch", "acc"].t_ms
    assert t_ms.tolist() == [*T_MS, *(T_MS + 9000)]


@pytest.mark.parametrize("place", [0, 6], ids=["first", "last"])
@pytest.mark.parametrize(("used_utc", "later_ms"), [("true", 7_200_000), ("false", 0)])
def test_an_actigraph_that_was_set_up_in_utc_keeps_utc(tmp_path, place, used_utc, later_ms):
    records = gt3x_records(IN_G)
    records[place:place] = [
        gt3x_record(6, 0, b'{"MetadataType":"Bio","DateOfBirth":"1950-03-04","UsedUtc":true}'),
        gt3x_record(6, 0, f'{{"MetadataType":"LocalTimeLog", "UsedUtc": {used_utc}}}'.encode()),
    ]
    signals, recording = read(save(tmp_path / "p1.gt3x", gt3x(b"".join(records))), devices=("watch",))
    assert_is_the_walk(signals, "watch", T_MS + later_ms, atol=0.03)
    assert (recording.zone.key, recording.notes.sentences()) == ("Etc/GMT-2", [])


def test_an_actigraph_that_leaves_its_calibration_to_the_reader_gets_it(tmp_path):
    offsets, counts_per_g = [20, -15, 30], [240, 262, 251]
    stated = {"isCalibrated": False, "calibrationMethod": 2}
    stated |= {f"sensitivity{pair}_50": 0 for pair in ("XY", "XZ", "YZ")}
    for axis, offset, scale in zip("XYZ", offsets, counts_per_g, strict=True):
        stated |= {f"offset{axis}_50": offset, f"sensitivity{axis * 2}_50": 100 * scale}
    log = b"".join(gt3x_records(IN_G * counts_per_g + offsets, 27, counts_per_g=1))
    signals, _ = read(save(tmp_path / "p1.gt3x", gt3x(log, calibration=stated)), **WRIST)
    assert_is_the_walk(signals, "watch", atol=0.03)
    unknown = gt3x(log, calibration=stated | {"calibrationMethod": 9})
    assert "not calibrated" in read(save(tmp_path / "p1.gt3x", unknown), **WRIST)[1].notes.sentences()[0]


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 0x40]) + content[at + 1 :]


LOG = b"".join(gt3x_records(LONG_G))
DAMAGED = {
    "a block": (flipped(cwa(LONG_G), 1024 + 2 * 512 + 99), 160, 240),
    "a record": (gt3x(flipped(LOG, 2 * 309 + 99)), 100, 150),
    "a record's size": (gt3x(flipped(LOG, 2 * 309 + 7)), 100, 150),
    "a page": (flipped(geneactiv(LONG_G), 5000), 300, 600),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_skipped_and_counted_and_moves_nothing_else(tmp_path, name):
    content, first, end = DAMAGED[name]
    signals, recording = read(save(tmp_path / "p1.dat", content), **WRIST)
    kept = np.r_[:first, end:1200]
    np.testing.assert_allclose(signals["watch", "acc"].t_ms, START_MS + 20 * kept, rtol=0, atol=0.25)
    np.testing.assert_allclose(signals["watch", "acc"].values, G * LONG_G[kept], atol=0.03)
    (note,) = recording.notes.sentences()
    assert note.endswith("that were skipped: 1.")


def test_idle_sleep_is_filled_and_a_gap_with_no_sleep_is_not(tmp_path):
    first, _, _, fourth, _, sixth = gt3x_records(IN_G)
    log = (
        first
        + gt3x_record(3, 1, b"\x08")
        + gt3x_record(3, 3, b"\x09")
        + fourth
        + gt3x_record(0x1A, 4, b"Z")
        + sixth
    )
    t_ms, values = read(save(tmp_path / "p1.gt3x", gt3x(log)), **WRIST)[0]["watch", "acc"]
    assert t_ms.tolist() == np.delete(T_MS, np.s_[200:250]).tolist()
    np.testing.assert_allclose(values[49:150], [ACC[49]] * 101, atol=0.03)


@pytest.mark.parametrize(
    "content", [cwa(IN_G)[:1300], geneactiv(IN_G)[:260], gt3x(LOG, rate_hz=0)], ids=range(3)
)
def test_a_file_with_nothing_to_read_says_what_to_do(tmp_path, content):
    with pytest.raises(BadInput, match="from the device again"):
        read(save(tmp_path / "p1.dat", content), **WRIST)


@pytest.mark.parametrize(
    ("name", "first", "count"),
    [
        ("ax3_testfile.cwa", "2019-02-26 10:55:06+01:00", 17_400),
        ("ax6_testfile.cwa", "2019-12-23 21:04:06.7+01:00", 11_320),
        ("GENEActiv_testfile.bin", "2013-05-30 10:12:54.5+01:00", 5031),
        ("ISM_Enabled.gt3x", "2021-03-19 15:57:00-05:00", 9000),
    ],
)
def test_the_real_files(name, first, count):
    t_ms = read(needs.shared("exports", "loggers", name), **WRIST)[0]["watch", "acc"].t_ms
    assert len(t_ms) == count
    assert t_ms[0] == pytest.approx(1000 * datetime.fromisoformat(first).timestamp(), abs=10)
