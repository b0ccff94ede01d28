"""What waits in JetStream."""

import asyncio
from contextlib import ExitStack

import nats
import numpy as np

from gaitstream_client import Client, Stream
from tests.backends import Nats, Worker, cluster_env
from tests.commands.test_serve import assert_refused
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated
from tests.server import Server, eventually, free_port, gaitstream


def stored_bytes(server):
    async def ask():
        async with await nats.connect(server.url) as client:
            return sum(info.state.bytes for info in await client.jetstream().streams_info())

    return asyncio.run(ask())


def test_a_batch_larger_than_a_message_arrives_whole_and_erasing_reaches_the_stream(tmp_path, postgres, hub):
    t_ms = MORNING_MS + 2 * np.arange(300_000)
    noise = [Stream("phone", "acc", t_ms, np.random.default_rng(0).normal([0, 0, 9.8], 3, (len(t_ms), 3)))]
    with ExitStack() as stack:
        jetstream = stack.enter_context(Nats(tmp_path / "nats"))
        node = stack.enter_context(Server(tmp_path / "unused", cluster_env(postgres, jetstream)))
        patients = []
        for service, id in (node, "erased"), (node, "kept"), (hub, "large"):
            patients.append(Patient(stack.enter_context(service.http()), id).put())
            with Client(service.url, service.admin_token) as client:
                client.send(id, noise)
            patients[-1].send(batch(simulated(10, ["watch"])))
        erased, kept, twin = patients
        both_bytes = stored_bytes(jetstream)
        assert both_bytes > 2 * 2**20
        assert kept.get("status")["pending_windows"] > 0

        erased.http.delete(erased.path).raise_for_status()
        assert stored_bytes(jetstream) < 0.51 * both_bytes
        stack.enter_context(Worker(node.env))
        assert kept.results() == twin.results()
        assert len(twin.results()["windows"]) == 120
        eventually(lambda: stored_bytes(jetstream) < 2000)  # only the objects' tombstones


def test_a_server_that_cannot_be_reached_is_named_without_its_password(postgres):
    closed = f"user:hush@127.0.0.1:{free_port()}"
    for env, words in [
        ({"GAITSTREAM_POSTGRES_URL": f"postgresql://{closed}/x"}, "PostgreSQL cannot be reached"),
        ({"GAITSTREAM_POSTGRES_URL": postgres.new_database()}, "needs GAITSTREAM_NATS_URL"),
        (
            {"GAITSTREAM_POSTGRES_URL": postgres.new_database(), "GAITSTREAM_NATS_URL": f"nats://{closed}"},
            "NATS",
        ),
    ]:
        result = gaitstream("serve", "--port", 0, env=env)
        assert "hush" not in result.stderr
        assert_refused(result, words)
