"""Batches that are too large for one message."""

import asyncio
from contextlib import ExitStack

import asyncpg
import msgspec
import nats
import numpy as np
import pytest

from gaitstream.cluster.jetstream import REDELIVER_S, STREAM, connect
from gaitstream.cluster.parts import BUCKET
from gaitstream.settings import Settings
from gaitstream.store.engines.database import Unavailable
from tests.backends import Nats, Worker, cluster_env
from tests.cluster.test_stream import stored_bytes
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, prepared
from tests.server import Server


def noise(number=0):
    """A minute that packs to about 290 kB."""
    t_ms = MORNING_MS + 60_000 * number + np.arange(59_000.0)
    return batch(
        {("phone", "acc"): (t_ms, np.random.default_rng(number).normal(5, 9, (len(t_ms), 3)).round(2))}
    )


def with_stream(folder, work):
    async def run():
        settings = Settings(postgres_url="unused", nats_url=server.url)
        async with connect(settings) as stream, await nats.connect(server.url) as client:
            await work(stream, client.jetstream())

    with Nats(folder) as server:
        asyncio.run(run())
        return stored_bytes(server)


async def delivered(stream):
    messages = asyncio.Queue()
    await stream.subscribe(1, messages.put)
    return await asyncio.wait_for(messages.get(), 30)


def test_a_batch_whose_parts_are_being_deleted_is_given_up_and_not_waited_for(tmp_path):
    async def work(stream, jetstream):
        await stream.publish(1, prepared(noise()))
        message = await delivered(stream)
        await jetstream.delete_msg(f"OBJ_{BUCKET}", 2)
        with pytest.raises(Unavailable):
            await asyncio.wait_for(stream.open(message), 30)

    with_stream(tmp_path, work)


def test_a_large_batch_that_the_first_release_queued_is_read_and_then_deleted(tmp_path):
    async def work(stream, jetstream):
        sent = prepared(noise())
        objects = await jetstream.object_store(BUCKET)
        await objects.put("1-abc", msgspec.msgpack.encode((1, sent.blocks, sent.checks)))
        await jetstream.publish("gaitstream.batches.1.1", headers={"Gaitstream-Object": "1-abc"})
        await stream.delete_orphans()
        message = await delivered(stream)
        assert (await stream.open(message)).blocks == sent.blocks
        await stream.acknowledge(message)

    assert with_stream(tmp_path, work) < 2000


def test_erasure_reaches_a_batch_that_was_only_half_written(tmp_path):
    async def work(stream, jetstream):
        await stream.publish(1, prepared(noise()))
        await jetstream.purge_stream(STREAM)  # as if its node had died after the first part
        await jetstream.delete_msg(f"OBJ_{BUCKET}", 2)
        await jetstream.publish(f"$O.{BUCKET}.C.namedAtRandomByTheFirstRelease", bytes(100_000))
        await stream.purge(1)

    assert with_stream(tmp_path, work) == 0


def test_batches_that_wait_for_a_locked_table_are_not_sent_again(tmp_path, postgres):
    async def redeliveries_while_locked():
        database = await asyncpg.connect(env["GAITSTREAM_POSTGRES_URL"])
        async with database.transaction(), await nats.connect(server.url) as client:
            await database.execute("LOCK TABLE blocks")
            for number in range(3):
                (await asyncio.to_thread(patient.post, "batches", json=noise(number))).raise_for_status()
            await asyncio.sleep(REDELIVER_S + 1.5)
            info = await client.jetstream().consumer_info(STREAM, "partition-1")
        await database.close()
        return info.num_ack_pending, info.num_redelivered

    with ExitStack() as stack:
        env = cluster_env(postgres, server := stack.enter_context(Nats(tmp_path / "nats")))
        node = stack.enter_context(Server(tmp_path / "unused", env))
        worker = stack.enter_context(Worker(env))
        patient = Patient(stack.enter_context(node.http()), "p1").put()
        assert asyncio.run(redeliveries_while_locked()) == (3, 0)
        assert len(patient.results()["windows"]) == 36
        assert worker.stop() == 0
