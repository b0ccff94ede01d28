"""Many simulated collectors on loopback, each with its own connection, token and phase."""

import asyncio
import json
import random
import time
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from math import inf
from typing import NamedTuple

import orjson

from gaitstream.clock import MINUTE_MS, now_ms
from gaitstream_models.windows import WINDOW_MS
from tests.samples import ALL_DEVICES, MORNING_MS, batch, simulated

BATCH_MS = 5000
CYCLE = 12
WATCHED_ONE_IN = 100
UPLOAD_BATCH_S = 300


class Overrun(Exception):
    """The service does not keep up."""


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
        if head.startswith(b"HTTP/1.1 503"):
            raise Overrun(answer)
        assert head.startswith(b"HTTP/1.1 20"), answer
        return answer

    def close(self):
        if self._streams:
            self._streams[1].close()


@dataclass
class Timings:
    acknowledge_s: list = field(default_factory=list)
    result_s: list = field(default_factory=list)


class Sending(NamedTuple):
    request: str
    body: bytes
    closed_ms: int | None  # the start of the window that it completes
    has_speed: bool


class Crowd:
    """Patients who walk all the time, and send four devices' samples every 5 s."""

    period_ms = BATCH_MS

    def __init__(self, server, size):
        self._server, self._size = server, size
        self._tokens = asyncio.run(_enrolled(server, size))
        self._simulate()  # now, and not while the clock runs

    def _simulate(self):
        chance = random.Random(0)
        for index in range(CYCLE):
            _template(5, index)
        _template(UPLOAD_BATCH_S, 0)
        self._next_ms = [now_ms() - MINUTE_MS + chance.randrange(BATCH_MS) for _ in range(self._size)]

    def _sending(self, number, start_ms):
        closed_ms = start_ms // BATCH_MS * BATCH_MS
        return Sending(f"POST /patients/p{number}/batches", body(start_ms), closed_ms, True)

    async def walk(self, seconds, watched=True, size=None, lead_in_s=0, give_up_over_s=inf):
        """Each sends its batches on schedule. Time is counted from the schedule, so a queue shows.

        The lead-in is not timed. Raises Overrun once too many results are late for their p99 to be in time.
        """
        timings, size, began = Timings(), size or self._size, time.monotonic()
        lead_in, turns = lead_in_s * 1000 // self.period_ms, seconds * 1000 // self.period_ms
        may_be_late = 0.01 * size * seconds * 1000 / WINDOW_MS / WATCHED_ONE_IN + 1

        async def watch(number, sent, due):
            nonlocal may_be_late
            with closing(Line(self._server.port, self._server.admin_token)) as reader:
                await _until_shown(reader, number, sent)
            timings.result_s.append(waited_s := time.monotonic() - due)
            if (may_be_late := may_be_late - (waited_s > give_up_over_s)) < 0:
                raise Overrun

        async def collector(number):
            with closing(Line(self._server.port, self._tokens[number])) as line:
                for turn in range(-lead_in, turns):
                    due = began + (lead_in + turn + number / size) * self.period_ms / 1000
                    await asyncio.sleep(due - time.monotonic())
                    sent = self._sending(number, self._next_ms[number])
                    self._next_ms[number] += self.period_ms
                    await line.ask(sent.request, sent.body)
                    if turn >= 0:
                        timings.acknowledge_s.append(time.monotonic() - due)
                        window = sent.closed_ms and sent.closed_ms // WINDOW_MS
                        if watched and window and (number + window) % WATCHED_ONE_IN == 0:
                            tasks.create_task(watch(number, sent, due))

        async with asyncio.TaskGroup() as tasks:
            for number in range(size):
                tasks.create_task(collector(number))
        return timings

    async def upload(self, numbers, after_ms, span_ms):
        """These send a past span, each batch as soon as the last is stored, and wait for its results."""

        async def collector(number):
            with closing(Line(self._server.port, self._server.admin_token)) as line:
                from_ms = MORNING_MS + after_ms
                for start_ms in range(from_ms, from_ms + span_ms, UPLOAD_BATCH_S * 1000):
                    await line.ask(f"POST /patients/p{number}/batches", body(start_ms, UPLOAD_BATCH_S))
                async with asyncio.timeout(600):
                    while b'"pending_windows":0' not in await line.ask(f"GET /patients/p{number}/status"):
                        await asyncio.sleep(0.25)

        await asyncio.gather(*map(collector, numbers))


async def _enrolled(server, size, at_once=100):
    """The patients' ingest tokens."""
    tokens = [None] * size

    async def enrol(first):
        line = Line(server.port, server.admin_token)
        for number in range(first, size, at_once):
            await line.ask(f"PUT /patients/p{number}", b'{"timezone": "UTC", "height_m": 1.7}')
            answer = await line.ask(
                "POST /tokens", orjson.dumps({"scope": "ingest", "patient_id": f"p{number}"})
            )
            tokens[number] = json.loads(answer)["token"]
        line.close()

    await asyncio.gather(*map(enrol, range(at_once)))
    return tokens


async def _until_shown(line, number, sent):
    """Or until a minute has gone, which then shows in the figures."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        await asyncio.sleep(0.2)
        latest = json.loads(await line.ask(f"GET /patients/p{number}/status"))["latest_window"]
        if latest and latest["start_ms"] >= sent.closed_ms:
            assert latest["speed_mps"] or not sent.has_speed, latest
            return
