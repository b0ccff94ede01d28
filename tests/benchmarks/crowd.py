"""Many simulated collectors on loopback, each with its own connection, token and phase."""

import asyncio
import json
import random
import time
import timeit
from dataclasses import dataclass, field
from functools import cache

import orjson

from gaitstream.clock import HOUR_MS, now_ms
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, simulated

BATCH_MS = 5000
CYCLE = 12
WATCHED_ONE_IN = 50


@cache
def _template(seconds, index):
    """Acceleration and gyroscope of four walking devices. The clock offset, which comes last, places it."""
    start_ms = MORNING_MS + index * seconds * 1000
    samples = simulated(seconds, ALL_DEVICES, start_ms, jitter_ms=3)
    kept = {
        key: (t_ms.astype(int), v.round(3)) for key, (t_ms, v) in samples.items() if key[1] in ("acc", "gyro")
    }
    return orjson.dumps(batch(kept))[:-1], start_ms


def body(start_ms, seconds=5):
    head, own_ms = _template(seconds, start_ms // (seconds * 1000) % CYCLE if seconds == 5 else 0)
    return b'%b,"clock_offset_ms":%d}' % (head, start_ms - own_ms)


def parse_cpu_s():
    """The baseline: `orjson.loads` of one live body, at its best: with warm caches and no collection."""
    content = body(MORNING_MS)
    return min(timeit.repeat(lambda: orjson.loads(content), timer=time.thread_time, number=1, repeat=4))


class Line:
    """One kept-alive connection. An HTTP library would take much of the machine for itself."""

    def __init__(self, port, token):
        self._port, self._token, self._streams = port, token, None

    async def ask(self, request, content=b""):
        if not self._streams or self._streams[0].at_eof():
            self._streams = await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = self._streams
        head = f"{request} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {self._token}\r\n"
        writer.write(f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content)
        head = await reader.readuntil(b"\r\n\r\n")
        answer = await reader.readexactly(int(head.split(b"content-length: ")[1].split(b"\r")[0]))
        assert head.startswith(b"HTTP/1.1 200"), answer
        return answer

    def close(self):
        if self._streams:
            self._streams[1].close()


@dataclass
class Timings:
    acknowledge_s: list = field(default_factory=list)
    result_s: list = field(default_factory=list)
    parse_s: list = field(default_factory=list)


class Crowd:
    def __init__(self, server, size):
        self._server, self._size = server, size
        with server.http() as api:
            self._tokens = [
                Patient(api, f"p{n}").put(height_m=1.7).token("ingest")["token"] for n in range(size)
            ]
        chance = random.Random(0)
        self._next_ms = [now_ms() - HOUR_MS + chance.randrange(BATCH_MS) for _ in range(size)]

    async def walk(self, seconds, watched=True):
        """Each sends a batch every 5 s, on schedule. Time is counted from the schedule, so a queue shows."""
        timings, began = Timings(), time.monotonic()

        async def collector(number):
            line, reader = (
                Line(self._server.port, t) for t in (self._tokens[number], self._server.admin_token)
            )
            for turn in range(seconds * 1000 // BATCH_MS):
                due = began + (turn + number / self._size) * BATCH_MS / 1000
                await asyncio.sleep(due - time.monotonic())
                start_ms, self._next_ms[number] = self._next_ms[number], self._next_ms[number] + BATCH_MS
                await line.ask(f"POST /patients/p{number}/batches", body(start_ms))
                timings.acknowledge_s.append(time.monotonic() - due)
                sampled = turn and (number + turn) % WATCHED_ONE_IN == 0
                if sampled and not watched:
                    timings.parse_s.append(parse_cpu_s())
                if sampled and watched:
                    await _until_shown(reader, number, start_ms // BATCH_MS * BATCH_MS)
                    timings.result_s.append(time.monotonic() - due)
                    reader.close()
                    reader = Line(self._server.port, self._server.admin_token)
            line.close()

        await asyncio.gather(*map(collector, range(self._size)))
        return timings


async def _until_shown(line, number, window_ms):
    """Or until a minute has gone, which then shows in the figures."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        await asyncio.sleep(0.2)
        latest = json.loads(await line.ask(f"GET /patients/p{number}/status"))["latest_window"]
        if latest and latest["start_ms"] >= window_ms:
            assert latest["speed_mps"], latest
            return
