"""Each decoder as a function of bytes, which may refuse them in its own way but must not crash."""

import asyncio
import tempfile
from contextlib import suppress
from pathlib import Path

from gaitstream.files.options import Options
from gaitstream.files.recording import open_recording
from gaitstream.ingest.json_batch import decode_json
from gaitstream.ingest.packed import decode_packed
from gaitstream.ingest.sensor_logger import decode_push
from gaitstream.samples.errors import BadInput
from gaitstream.samples.streams import check_streams
from gaitstream_bridge import BadPacket
from gaitstream_bridge.feed import Feed
from gaitstream_bridge.profiles.movella_dot import MovellaDot
from gaitstream_bridge.profiles.open_shoe import OpenShoe
from gaitstream_bridge.profiles.orphe import Orphe
from gaitstream_bridge.profiles.witmotion import WitMotion
from gaitstream_client import encode_batch

NOW_MS = 1_900_000_000_000


class Gatt:
    """A connection on which every read gives the same bytes."""

    def __init__(self, value):
        self.value = value

    async def read_gatt_char(self, _):
        return self.value

    async def write_gatt_char(self, *_):
        pass


_ORPHE = Orphe()
asyncio.run(_ORPHE.read_info(Gatt(bytes(10))))


def json_batch(content):
    with suppress(BadInput):
        check_streams(decode_json(content).streams, NOW_MS)


def packed_batch(content):
    with suppress(BadInput):
        check_streams(decode_packed(content).streams, NOW_MS)


def sensor_logger(content):
    with suppress(BadInput):
        check_streams(decode_push(content).streams, NOW_MS)


def packets(content):
    """Records of a pause in units of 16 ms, a length and a packet, through every profile to a batch."""
    for profile in (_ORPHE, WitMotion(), MovellaDot(), OpenShoe()):
        feed, rest, now_ms = Feed("left_shoe"), content, 0
        while len(rest) > 2:
            now_ms += 16 * rest[0]
            with suppress(BadPacket):
                feed.add(profile, rest[2 : 2 + rest[1]], now_ms)
            rest = rest[2 + rest[1] :]
            encode_batch(feed.take(now_ms, NOW_MS))
        feed.interrupt()
        encode_batch(feed.take(now_ms, NOW_MS))
        assert 0 <= (feed.take_loss() or 0) <= 1


def file(content):
    with tempfile.TemporaryDirectory() as folder, suppress(BadInput):
        (path := Path(folder, "walk.csv")).write_bytes(content)
        with open_recording([path], Options(("phone",), "Europe/Rome")) as recording:
            for batch in recording.batches():
                check_streams(batch, NOW_MS)
