"""What waits in JetStream."""

import asyncio
from contextlib import ExitStack

import nats
import numpy as np

from gaitstream.cluster.jetstream import connect, patient_of
from gaitstream.settings import Settings
from gaitstream.store.tables.jobs import PARTITIONS
from gaitstream_client import Client, Stream
from tests.backends import Nats, Worker, cluster_env
from tests.commands.test_serve import assert_refused
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, prepared, simulated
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
        eventually(lambda: stored_bytes(jetstream) == 0)


def test_erasing_a_patient_holds_up_no_one_else_in_their_partition(tmp_path):
    async def delivered():
        async with connect(Settings(postgres_url="unused", nats_url=jetstream.url)) as stream:
            patients = asyncio.Queue()

            async def note(message):
                await patients.put(patient_of(message))

            await stream.publish(2, each)
            subscription = await stream.subscribe(1, note)
            await subscription.drain()
            for patient in 1, 1 + PARTITIONS, 1, 1 + PARTITIONS, 1:
                await stream.publish(patient, each)
            await stream.purge(1)
            async with await nats.connect(jetstream.url) as client:
                await client.subscribe(subscription.subject, cb=note)
                found = [await asyncio.wait_for(patients.get(), 30) for _ in range(2)]
            return found, [await stream.waiting(patient) for patient in (1, 2)]

    each = prepared(batch(simulated(5)))
    with Nats(tmp_path) as jetstream:
        assert asyncio.run(delivered()) == ([1 + PARTITIONS] * 2, [0, 1])


def test_a_partitions_new_owner_is_given_what_its_old_consumer_had_passed(tmp_path):
    async def deliveries():
        async with connect(Settings(postgres_url="unused", nats_url=jetstream.url)) as stream:
            await stream.publish(1, prepared(batch(simulated(5))))
            counts, messages = [], asyncio.Queue()
            for _ in range(2):
                subscription = await stream.subscribe(1, messages.put)
                counts.append((await asyncio.wait_for(messages.get(), 30)).metadata.num_delivered)
                await subscription.drain()
            return counts

    with Nats(tmp_path) as jetstream:
        assert asyncio.run(deliveries()) == [1, 1]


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
