"""The processes in which a server decodes batches, and the gathering of those batches."""

import asyncio
import http.client
import os
import signal
import socket
import time
from contextlib import ExitStack

import orjson
import pytest

from gaitstream.api.decoders import open_decoders
from gaitstream.api.decoding import Sent, read_all
from gaitstream.clock import now_ms
from gaitstream.ingest.json_batch import decode_json
from gaitstream.samples.errors import Ahead, BadInput, TooLarge
from tests.patient import Patient
from tests.processes import children_of, stat_of
from tests.samples import ALL_DEVICES, batch, batches, simulated
from tests.server import Server, eventually

LIVE = [orjson.dumps(each) for each in batches(simulated(100, ALL_DEVICES))]


def sent(body, decode=decode_json):
    return Sent(body, decode, "token", now_ms())


def new_children(before):
    return set(children_of(os.getpid())) - set(before)


@pytest.mark.anyio
async def test_a_lone_batch_needs_no_process_and_a_crowd_reads_the_same_in_processes():
    before = children_of(os.getpid())
    async with open_decoders() as decoders:
        alone = [await decoders.read(sent(body)) for body in LIVE]
        assert not new_children(before)
        assert await asyncio.gather(*(decoders.read(sent(body)) for body in LIVE)) == alone
        assert len(new_children(before)) == 2  # a megabyte went to one, and the rest to another
    assert not new_children(before)


@pytest.mark.anyio
async def test_each_body_of_a_group_gets_its_own_answer():
    ahead = orjson.dumps(batch(simulated(5, start_ms=now_ms() + 3_600_000)))
    crowded = orjson.dumps({"streams": 65 * batch(simulated(1))["streams"]})
    group = [*map(sent, [*LIVE[:3], b"{", ahead, crowded]), sent(b"not a number", decode=int)]
    async with open_decoders() as decoders:
        for count in 6, 7:  # the seventh meets a fault of the decoder itself
            answers = await asyncio.gather(*map(decoders.read, group[:count]), return_exceptions=True)
            assert answers[:3] == read_all(group[:3])
            assert list(map(type, answers[3:])) == [BadInput, Ahead, TooLarge, ValueError][: count - 3]
            assert [error.field for error in answers[3:6]] == ["body", "streams[0].t_ms", "streams"]


@pytest.mark.anyio
async def test_no_batch_is_refused_because_the_idle_processes_have_died():
    before = children_of(os.getpid())
    async with open_decoders() as decoders:
        first = await asyncio.gather(*(decoders.read(sent(body)) for body in LIVE))
        for _ in range(2):
            children = new_children(before)
            for child in children:
                os.kill(child, signal.SIGKILL)
            eventually(lambda children=children: not any(map(stat_of, children)))
            assert await asyncio.gather(*(decoders.read(sent(body)) for body in LIVE)) == first


def test_gathered_batches_in_pieces_are_all_answered_and_stored_though_the_server_is_stopped(tmp_path):
    with Server(tmp_path) as server, ExitStack() as stack:
        api = stack.enter_context(server.http())
        patient, twin = Patient(api, "p1").put(), Patient(api, "p2").put()
        expected = twin.send(*map(orjson.loads, LIVE)).results()
        lines = [stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60)) for _ in LIVE]
        for line in lines:  # by its answer, the server has taken the connection
            line.sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
            (answer := http.client.HTTPResponse(line)).begin()
            answer.read()
        time.sleep(0.1)  # a batch that follows straight on an answer is not gathered
        head = f"POST /patients/p1/batches HTTP/1.1\r\nHost: x\r\nAuthorization: {server.admin_token}\r\n"
        for line, body in zip(lines, LIVE, strict=True):
            line.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body[:1000])
        api.get("/healthz")  # by this answer, it has read what was sent before
        for line, body in zip(lines, LIVE, strict=True):
            line.sendall(body[1000:])
        assert server.stop() == 0
        assert {line.recv(12) for line in lines} == {b"HTTP/1.1 200"}
        server.start()
        assert patient.results() == expected
