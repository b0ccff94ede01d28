"""A real walk, through each profile's packets, the real bleak and the real service, in real time."""

import time

import numpy as np
import pytest
from scipy.signal import resample_poly

from gaitstream_client import Client, Stream
from tests import needs
from tests.bridge.bluez import BlueZ, private_bus
from tests.bridge.running import running_bridge, wait_for
from tests.bridge.shoes import RATES_HZ, playing
from tests.server import Server

SECONDS = 45
SIDES = ("left", "right")


def stroke_walk():
    """Each shoe's acceleration and gyroscope at 50 Hz, from the middle of a treadmill trial."""
    path = needs.shared("data", "stroke", "stroke-05.parquet")
    try:
        from pyarrow import parquet
    except ImportError:
        needs.lacking("pyarrow is not installed (extra train)")
    table = parquet.read_table(path, filters=[("recording", "=", "trial2")]).slice(30 * 50, SECONDS * 50)
    names = [f"{sensor}_{axis}" for sensor in ("acc", "gyro") for axis in "xyz"]
    return {side: np.column_stack([table[f"{side}_shoe_{name}"] for name in names]) for side in SIDES}


def shoes_of(kind, number, walk, start_s):
    for index, side in enumerate(SIDES):
        motion = resample_poly(walk[side], RATES_HZ[kind], 50, padtype="line")
        t_s = np.arange(len(motion)) / RATES_HZ[kind]
        address = f"C0:00:00:00:0{number}:0{index}"
        yield playing(kind, address, side, start_s, t_s, motion[:, :3], np.degrees(motion[:, 3:]), index)


def test_each_profile_gives_the_speed_of_a_direct_upload_through_a_disconnect_and_an_outage(tmp_path):
    walk = stroke_walk()
    with Server(tmp_path / "data") as server, Client(server.url, server.admin_token) as admin:
        start_s = time.time() + 3
        pairs = {kind: list(shoes_of(kind, number, walk, start_s)) for number, kind in enumerate(RATES_HZ)}
        config = f'url = "{server.url}"\nspool_dir = "spool"\n'
        for kind, (left, right) in pairs.items():
            admin.put_patient(kind, "UTC", 1.83)
            token = admin.create_token("ingest", kind)["token"]
            config += f'[[patients]]\nid = "{kind}"\ntoken = "{token}"\n'
            config += f'left = "{left.address}"\nright = "{right.address}"\n'
        (tmp_path / "bridge.toml").write_text(config)

        def sleep_until(elapsed_s):
            time.sleep(max(0, start_s + elapsed_s - time.time()))

        def health():
            shoe = admin.status("movella-dot")["devices"].get("right_shoe", {})
            return shoe.get("battery_percent"), shoe.get("packet_loss")

        shoes = [shoe for pair in pairs.values() for shoe in pair]
        with (
            private_bus() as bus,
            BlueZ(bus, shoes) as bluez,
            running_bridge(bus, "--config", tmp_path / "bridge.toml") as process,
        ):
            sleep_until(15)
            for left, _ in pairs.values():
                bluez.drop(left)
            sleep_until(20)
            wait_for(lambda: health() == (64, 0))  # now, since a shoe that has stopped has no loss to report
            server.kill()
            wait_for(lambda: len(list(tmp_path.glob("spool/*/*.batch"))) >= 2 * len(pairs))
            server.start()
            sleep_until(SECONDS)
            wait_for(lambda: not list(tmp_path.glob("spool/*/*.batch")))
            process.terminate()
            assert process.wait(30) == 0
        assert bluez.collisions == 0
        assert all(bluez.connections[left.address] >= 2 for left, _ in pairs.values())

        admin.put_patient("direct", "UTC", 1.83)
        t_ms = start_s * 1000 + 20 * np.arange(SECONDS * 50)
        for side in SIDES:
            acc, gyro = np.hsplit(walk[side], 2)
            admin.send(
                "direct",
                [Stream(f"{side}_shoe", "acc", t_ms, acc), Stream(f"{side}_shoe", "gyro", t_ms, gyro)],
            )
        for patient in "direct", *pairs:
            admin.wait_until_processed(patient)
        (direct,) = admin.walks("direct")
        for kind in pairs:
            (bridged,) = admin.walks(kind)
            assert bridged["speed_mps"] == pytest.approx(direct["speed_mps"], abs=0.02), kind
            assert bridged["duration_s"] >= direct["duration_s"] - 15, kind
