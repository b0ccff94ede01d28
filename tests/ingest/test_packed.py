"""The binary batch: the client's encoder against the service's decoder, and both against the document."""

import json

import msgspec
import numpy as np
import pytest

from gaitstream.ingest.json_batch import decode_json
from gaitstream.ingest.packed import decode_packed
from gaitstream.samples.errors import BadInput, TooLarge
from gaitstream.samples.streams import check_streams
from gaitstream_client import InvalidStream, Stream, encode_batch
from tests import needs

START_MS = 1_780_300_800_000
EXAMPLE = {
    "device": "phone",
    "sensor": "acc",
    "start_ms": START_MS,
    "step": 0.01,
    "times": bytes.fromhex("00 a001 04"),
    "values": bytes.fromhex("14 940f 01  14 28 00  01 00 00"),
}


def body(**changes):
    return msgspec.msgpack.encode({"streams": [EXAMPLE | changes]})


def as_json(streams):
    fields = [
        {
            "device": s.device,
            "sensor": s.sensor,
            "t_ms": s.t_ms.tolist(),
            "values": s.values.tolist(),
            "unit": s.unit,
        }
        for s in streams
    ]
    return json.dumps({"streams": fields}, separators=(",", ":")).replace(',"unit":null', "").encode()


def test_the_documents_example():
    (stream,) = decode_packed(body()).streams
    assert (stream.t_ms - START_MS).tolist() == [0, 20, 40.5]
    np.testing.assert_allclose(stream.values, [[0.1, 9.7, -0.01], [0.2, 9.9, -0.01], [0.19, 9.9, -0.01]])
    ours = msgspec.msgpack.decode(encode_batch([Stream("phone", "acc", stream.t_ms, stream.values)]))
    assert ours == {"streams": [EXAMPLE | {"columns": 3}]}


def test_a_rate_and_a_clock_offset_give_the_times():
    stream = EXAMPLE | {"times": None, "rate_hz": 80, "start_ms": 1000}
    (decoded,) = decode_packed(
        msgspec.msgpack.encode({"streams": [stream], "clock_offset_ms": START_MS})
    ).streams
    assert (decoded.t_ms - START_MS).tolist() == [1000, 1012.5, 1025]


def test_the_service_keeps_the_same_samples_as_from_json():
    rng = np.random.default_rng(1)
    t_ms = START_MS + np.cumsum(rng.uniform(2, 40, 60_000))
    kinds = [("acc", "g", 3), ("gyro", "deg/s", 3), ("orientation", None, 3), ("pressure", None, 6)]
    streams = [Stream("watch", name, t_ms, rng.normal(0, 30, (60_000, n)), unit) for name, unit, n in kinds]
    packed = check_streams(decode_packed(encode_batch(streams)).streams, 2 * START_MS)
    for ours, theirs in zip(
        packed, check_streams(decode_json(as_json(streams)).streams, 2 * START_MS), strict=True
    ):
        assert ours.channel == theirs.channel
        assert np.array_equal(ours.ticks, theirs.ticks)
        assert np.array_equal(ours.codes, theirs.codes)


@pytest.mark.parametrize("samples", [100, 6000])
def test_a_real_walk_takes_under_a_quarter_of_the_tersest_json(samples):
    rows = np.loadtxt(needs.shared("exports", "walk-renamed-columns.csv"), delimiter=",", skiprows=2001)[
        :samples
    ]
    streams = [Stream("phone", "acc", (rows[:, 0] / 1e6).round().astype(int), rows[:, 2:].round(2))]
    assert len(encode_batch(streams)) <= len(as_json(streams)) / 4


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (b'{"streams": []}', "body"),
        (body()[:-3], "body"),
        (body(step=0), "streams[0].step"),
        (body(columns=2), "streams[0].values"),
        (body(values=b"\0\0\x80"), "streams[0].values"),
        (body(values=b"\x80" * 9 + bytes(9)), "streams[0].values"),
        (body(times=b"\0"), "streams[0].times"),
        (body(rate_hz=50), "streams[0]"),
        (body(values=[1, 2, 3]), "streams[0].values"),
    ],
)
def test_a_fault_names_its_field(content, field):
    with pytest.raises(BadInput) as caught:
        decode_packed(content)
    assert caught.value.field == field


@pytest.mark.parametrize(
    "streams", [[EXAMPLE] * 65, [EXAMPLE | {"times": None, "rate_hz": 50, "values": bytes(3_000_003)}]]
)
def test_a_batch_past_a_limit_is_too_large(streams):
    with pytest.raises(TooLarge):
        decode_packed(msgspec.msgpack.encode({"streams": streams}))


@pytest.mark.parametrize("values", [[[1, 2, float("nan")]], [[1, 2, 3]] * 2, [["a", 2, 3]], [[1e30, 0, 0]]])
def test_the_client_packs_nothing_that_it_cannot_pack_truly(values):
    with pytest.raises(InvalidStream, match="phone acc"):
        encode_batch([Stream("phone", "acc", [START_MS], values)])
