"""The spool, and the sending of what is in it."""

import threading

import pytest

from gaitstream_bridge.errors import BridgeError
from gaitstream_bridge.spool import Spool
from gaitstream_bridge.uplink import Uplink
from gaitstream_client import Client
from tests.client.scripted import scripted


def spool_of(folder, *batches, max_bytes=10**6):
    spool = Spool(folder, "p1", max_bytes)
    for batch in batches:
        spool.put(batch)
    return spool


def drain(service, spool):
    """Send all, and return the pauses that were taken while batches waited."""
    stop, pauses_s = threading.Event(), []

    def sleep(seconds):
        if not len(spool) or len(pauses_s) > 50:
            stop.set()
        elif seconds:
            pauses_s.append(seconds)

    with Client(service.url, "token", retries=0) as client:
        Uplink(client, "p1", spool).run(stop, sleep)
    return pauses_s


def stored(service):
    return [request.body for request in service.requests if request.status == 200]


def test_batches_outlive_the_process_in_order_and_a_torn_one_is_ignored(tmp_path):
    first = spool_of(tmp_path, b"a", b"b")
    (first.folder / "draft").write_bytes(b"to")
    first.close()
    with scripted() as service:
        drain(service, spool_of(tmp_path, b"c"))
    assert stored(service) == [b"a", b"b", b"c"]
    assert not list(first.folder.glob("*.batch"))


def test_past_its_bound_the_spool_drops_the_oldest_and_says_so_once(tmp_path, caplog):
    spool = spool_of(tmp_path, *(bytes([number]) * 4000 for number in range(10)), max_bytes=3 * 4096)
    assert [path.read_bytes()[0] for path in sorted(spool.folder.glob("*.batch"))] == [7, 8, 9]
    assert caplog.text.count("is full") == 1


def test_two_bridges_cannot_share_a_spool(tmp_path):
    first = spool_of(tmp_path)
    with pytest.raises(BridgeError, match="Another bridge"):
        spool_of(tmp_path)
    first.close()


def test_patient_ids_stay_inside_the_spool_and_apart(tmp_path):
    folders = [Spool(tmp_path, name, 10**6).folder for name in ("../p", "é", "è", "A", "a")]
    assert {folder.parent for folder in folders} == {tmp_path}
    assert len({folder.name.lower() for folder in folders}) == 5


def test_retry_after_is_honoured(tmp_path):
    with scripted((429, {"Retry-After": 90}, {}), (503, {"Retry-After": 7}, {})) as service:
        assert drain(service, spool_of(tmp_path, b"a")) == [90, 7]
    assert stored(service) == [b"a"]


def test_pauses_double_up_to_half_a_minute(tmp_path):
    with scripted(*[(502, {}, b"")] * 9) as service:
        pauses_s = drain(service, spool_of(tmp_path, b"a"))
    for pause_s, most_s in zip(pauses_s, [0.5, 1, 2, 4, 8, 16, 30, 30, 30], strict=True):
        assert 0.75 * most_s <= pause_s <= most_s


@pytest.mark.parametrize("status", [400, 413, 415, 422])
def test_a_batch_refused_for_good_is_kept_aside_and_blocks_nothing(tmp_path, caplog, status):
    spool = spool_of(tmp_path, b"bad", b"good")
    with scripted((status, {}, {"detail": "in the future"})) as service:
        assert drain(service, spool) == []
    assert stored(service) == [b"good"]
    assert [path.read_bytes() for path in spool.folder.glob("refused/*")] == [b"bad"]
    assert "in the future" in caplog.text


@pytest.mark.parametrize(
    "answer", [(401, {}, {}), (403, {}, {}), (404, {}, {}), (308, {}, b""), (203, {}, b"<p>Log in to Wi-Fi")]
)
def test_a_fault_that_can_be_mended_loses_no_batch(tmp_path, answer):
    with scripted(answer, answer) as service:
        drain(service, spool_of(tmp_path, b"a", b"b"))
    assert stored(service) == [b"a", b"b"]
