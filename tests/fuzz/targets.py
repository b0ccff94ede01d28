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
from gaitstream.store.tables.jobs import windows_reading
from gaitstream.stream.cutting import Stretch, cut_windows
from gaitstream.stream.intake import prepare
from gaitstream.stream.tracks import logged_tracks
from gaitstream_bridge import BadPacket
from gaitstream_bridge.feed import Feed
from gaitstream_bridge.profiles.movella_dot import MovellaDot
from gaitstream_bridge.profiles.open_shoe import OpenShoe
from gaitstream_bridge.profiles.orphe import Orphe
from gaitstream_bridge.profiles.witmotion import WitMotion
from gaitstream_client import encode_batch
from tests.files import loggers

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
        _to_windows(check_streams(decode_json(content).streams, NOW_MS))


def packed_batch(content):
    with suppress(BadInput):
        _to_windows(check_streams(decode_packed(content).streams, NOW_MS))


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
    rate_hz = 50 if b"ticks" in content or b"axis" in content else None
    with tempfile.TemporaryDirectory() as folder, suppress(BadInput):
        (path := Path(folder, "walk.csv")).write_bytes(content)
        with open_recording([path], Options(("phone",), "Europe/Rome", rate_hz=rate_hz)) as recording:
            for batch in recording.batches():
                _to_windows(check_streams(batch, NOW_MS))


def logger(content):
    """After `A` come an Axivity's blocks, whose checksums are mended.

    After `R` come an ActiGraph's records.
    """
    if content.startswith(b"A"):
        blocks = (content[at : at + 512].ljust(512, b"\0") for at in range(1, len(content), 512))
        content = loggers.CWA_HEADER + b"".join(map(loggers.with_checksum, blocks))
    file(loggers.gt3x(content[1:]) if content.startswith(b"R") else content)


container = file


def _to_windows(streams):
    """What is accepted must not fail later, in the log or on the way to the models."""
    if streams and sum(len(stream.ticks) for stream in streams) < 5000:
        blocks = prepare(streams).blocks
        stretch = Stretch(0, *windows_reading(blocks[0].start_ms, blocks[0].end_ms), None, None)
        cut_windows(stretch, logged_tracks(block.data for block in blocks)[0])
