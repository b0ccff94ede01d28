"""Packets written out by hand from each maker's description."""

import asyncio
from contextlib import suppress
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitstream_bridge import BadPacket, ShoeInfo
from gaitstream_bridge.profiles import known_profiles
from gaitstream_bridge.profiles.movella_dot import MovellaDot
from gaitstream_bridge.profiles.open_shoe import OpenShoe
from gaitstream_bridge.profiles.orphe import Orphe
from gaitstream_bridge.profiles.witmotion import WitMotion
from tests.bridge.shoes import G
from tests.fuzz.targets import Gatt, packets


def orphe(information):
    profile = Orphe()
    return profile, asyncio.run(profile.read_info(Gatt(bytes.fromhex(information))))


def test_orphe_gives_the_older_frame_first_in_the_insoles_own_ranges():
    profile, info = orphe("01 03 000000000000 02 02")
    newer = "0000" * 4 + "0000 0000 fc18" + "0000 0000 f000" + "0007" * 6
    older = "0000" * 4 + "03e8 0000 0000" + "1000 0000 0000" + "0001 0002 0003 0004 0005 ffff"
    first, second = profile.decode(bytes.fromhex("38 0001 01 02 03 01f4" + newer + older) + bytes(32))
    assert info == ShoeInfo("right", 50)
    assert (first.clock_ms, second.clock_ms) == (3_723_500, 3_723_510)
    assert [*first.acc_mps2, *first.gyro_dps] == pytest.approx([G, 0, 0, 35, 0, 0])
    assert [*second.acc_mps2, *second.gyro_dps] == pytest.approx([0, 0, -G, 0, 0, -35])
    assert first.pressure == (1, 2, 3, 4, 5, 65535)


def test_orphe_packets_cut_by_a_small_mtu_say_so():
    with pytest.raises(BadPacket, match="MTU of 107"):
        Orphe().decode(b"\x38" + bytes(19))


def test_orphe_with_an_unknown_range_gives_no_samples_at_a_guessed_scale():
    with pytest.raises(BadPacket, match="range"):
        orphe("01 00 000000000000 04 00")


def test_witmotion_finds_motion_and_battery_among_other_frames():
    motion = bytes.fromhex("5561 0008 0000 00f8 0040 0000 00c0 0000 0000 0000")
    field, voltage = bytes.fromhex("5571 3a00") + bytes(16), bytes.fromhex("5571 6400 7e01") + bytes(14)
    profile = WitMotion()
    first, second = profile.decode(motion + field + voltage + motion)
    assert first == second
    assert [*first.acc_mps2, *first.gyro_dps] == pytest.approx([G, 0, -G, 1000, 0, -1000])
    assert asyncio.run(profile.read_info(Gatt(b""))).battery_percent == 50


def test_movella_dot_ignores_its_padding():
    packet = bytes.fromhex("40420f00 0000803f 00000040 000040c0 00002041 00000000 00000000") + bytes(12)
    (sample,) = MovellaDot().decode(packet)
    assert (sample.clock_ms, sample.acc_mps2, sample.gyro_dps) == (1000, [1, 2, -3], [10, 0, 0])


def test_the_open_profile_reads_the_example_in_its_document():
    (sample,) = OpenShoe().decode(bytes.fromhex("e803 0000 00fc 0008 a005 0000 f0ff 6400 0000 ffff"))
    assert sample.clock_ms == 1000
    assert [*sample.acc_mps2, *sample.gyro_dps] == pytest.approx([0, -G / 2, G, 90, 0, -1])
    assert sample.pressure == (100, 0, 65535)


def test_another_package_adds_a_profile_and_a_broken_one_is_passed_over(tmp_path, monkeypatch, caplog):
    (tmp_path / "acme_sole.py").write_text(
        "from gaitstream_bridge import Profile\n"
        "class Sole(Profile):\n"
        "    name, service_uuid, data_uuid = 'acme', '1234', '1235'\n"
        "    def decode(self, packet): return []\n"
    )
    (info := tmp_path / "acme_sole-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme-sole\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[gaitstream.shoe_profiles]\na = acme_sole:Sole\nb = acme_sole:Gone\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    names = [profile.name for profile in known_profiles()]
    assert names == ["acme", "orphe", "witmotion", "movella-dot", "open-shoe"]
    assert "acme_sole:Gone" in caplog.text


@given(st.binary(max_size=600), st.sampled_from([b"", b"\x38", b"\x55\x61"]), st.sampled_from([20, 40, 104]))
def test_no_bytes_crash_a_profile(noise, head, size):
    packets(noise)
    for profile in (orphe("00" * 10)[0], WitMotion(), MovellaDot(), OpenShoe()):
        with suppress(BadPacket):
            profile.decode((head + noise * size)[:size])


def test_a_dot_is_set_to_60_hz_before_it_starts():
    written = []

    async def write(uuid, value):
        written.append((uuid[4:8], value))

    client = SimpleNamespace(services=SimpleNamespace(get_characteristic=bool), write_gatt_char=write)
    asyncio.run(MovellaDot().start(client))
    assert written == [("1002", b"\x10" + bytes(23) + b"\x3c\x00" + bytes(6)), ("2001", b"\x01\x01\x15")]
