"""The real command and the real bleak, against the stand-in BlueZ."""

import json
import time

import numpy as np
import pytest

from gaitstream.ingest.packed import decode_packed
from tests.bridge.bluez import BlueZ, private_bus
from tests.bridge.running import bridge, running_bridge, wait_for
from tests.bridge.shoes import Shoe, playing, shoe
from tests.client.scripted import STORED, scripted

LEFT, RIGHT = "C0:00:00:00:00:01", "C0:00:00:00:00:02"


def assert_one_sentence(result, words):
    assert result.returncode == 1
    assert words in result.stderr
    assert len(result.stderr.splitlines()) == 1


def pair(service, folder):
    shoes = ["--left", LEFT.lower(), "--right", RIGHT]
    return ["--url", service.url, "--patient", "p1", "--token", "t", "--spool-dir", folder, *shoes]


def test_scan_lists_shoes_nearest_first_and_nothing_else():
    kinds = ["orphe", "witmotion", "movella-dot", "open-shoe"]
    shoes = [shoe(kind, f"C0:00:00:00:00:0{number}", "right") for number, kind in enumerate(kinds)]
    for number, each in enumerate(shoes):
        each.rssi = -80 + number
    with private_bus() as bus, BlueZ(bus, [*shoes, Shoe("C0:00:00:00:00:99", "Kettle", {}, "")]):
        listed = json.loads(bridge(bus, "scan", "--seconds", 0.3, "--json").stdout)["shoes"]
        table = bridge(bus, "scan", "--seconds", 0.3).stdout
    assert [(each["kind"], each["signal_dbm"], each["side"], each["battery_percent"]) for each in listed] == [
        ("open-shoe", -77, "right", 71),
        ("movella-dot", -78, None, 64),
        ("witmotion", -79, None, None),
        ("orphe", -80, "right", 83),
    ]
    assert table.splitlines()[1].split() == [
        shoes[3].address,
        "[red]Sole",
        "open-shoe",
        "-77",
        "dBm",
        "right",
        "71%",
    ]


def test_no_system_bus(tmp_path):
    assert_one_sentence(bridge(f"unix:path={tmp_path}/none", "scan"), "no system bus")


def test_no_bluez():
    with private_bus() as bus:
        assert_one_sentence(bridge(bus, "scan"), "systemctl start bluetooth")


@pytest.mark.parametrize(("state", "words"), [("has_adapter", "plug one in"), ("is_powered", "power on")])
def test_no_adapter_or_one_that_is_off(tmp_path, state, words):
    with private_bus() as bus, BlueZ(bus, **{state: False}), scripted() as service:
        assert_one_sentence(bridge(bus, "run", *pair(service, tmp_path)), words)


def test_no_permission():
    with private_bus('<deny send_destination="org.bluez"/>') as bus, BlueZ(bus):
        assert_one_sentence(bridge(bus, "scan"), "bluetooth group")


def test_a_wrong_token(tmp_path):
    with private_bus() as bus, BlueZ(bus), scripted((401, {}, {})) as service:
        assert_one_sentence(bridge(bus, "run", *pair(service, tmp_path)), "give an ingest token")


def test_a_killed_bridge_resumes_its_spool_and_its_shoe_while_the_other_shoe_is_away(tmp_path):
    t_s = np.arange(90 * 50) / 50
    acc = np.column_stack([t_s, 0 * t_s, 0 * t_s + 9.8])
    start_s = time.time()
    left, right = playing("open-shoe", LEFT, "left", start_s, t_s, acc, acc), shoe("open-shoe", RIGHT)
    right.in_range = False
    with private_bus() as bus, BlueZ(bus, [left, right]) as bluez, scripted() as service:
        service.then = (503, {}, {})
        with running_bridge(bus, *pair(service, tmp_path)):
            wait_for(lambda: list(tmp_path.glob("*/*.batch")))
        spooled = [path.read_bytes() for path in sorted(tmp_path.glob("*/*.batch"))]
        service.then, sent = STORED, bluez.sent[LEFT]
        killed_s = time.time()
        with running_bridge(bus, *pair(service, tmp_path)) as process:
            wait_for(lambda: sum(each.status == 200 and "devices" in each.path for each in service.requests))
            process.terminate()
            assert process.wait(30) == 0
    assert bluez.sent[LEFT] > sent
    assert bluez.connections == {LEFT: 1}
    batches = [each.body for each in service.requests if each.status == 200 and "batches" in each.path]
    assert batches[1 : 1 + len(spooled)] == spooled
    streams = [
        stream for batch in batches for stream in decode_packed(batch).streams if stream.sensor == "acc"
    ]
    assert streams[-1].t_ms[-1] > killed_s * 1000
    # The x axis holds each sample's true time. A busy computer delays packets, but none can come early.
    errors_s = np.concatenate([each.t_ms / 1000 - start_s - each.values[:, 0] for each in streams])
    assert -0.03 < errors_s.min() <= errors_s.max() < 1
    assert not list(tmp_path.glob("*/*.batch"))
