"""The set-ups that docs/cluster.md offers, with the real servers."""

import asyncio
from contextlib import ExitStack

import nats

from gaitstream.cluster.jetstream import STREAM
from gaitstream.store.tables.jobs import PARTITIONS
from tests.backends import Nats, Worker, cluster_env, pgbouncer, three_nats
from tests.faults.load import assert_as_if_undisturbed, collecting
from tests.patient import Patient
from tests.samples import batch, simulated
from tests.server import Server, eventually


def test_nodes_and_workers_work_through_pgbouncer(tmp_path, postgres):
    with ExitStack() as stack:
        env = cluster_env(postgres, stack.enter_context(Nats(tmp_path / "nats")))
        env["GAITSTREAM_POSTGRES_URL"] = stack.enter_context(
            pgbouncer(postgres, env["GAITSTREAM_POSTGRES_URL"])
        )
        node = stack.enter_context(Server(tmp_path / "unused", env))
        first, second = (stack.enter_context(Worker(env)) for _ in range(2))
        first.kill()  # its locks must not stay behind on the pooler's connection
        eventually(lambda: second.partitions() == PARTITIONS)
        patient = Patient(stack.enter_context(node.http()), "p1").put().send(batch(simulated(65)))
        assert patient.day("2026-06-01")["speed_mps"]


def test_three_replicas_lose_nothing_when_their_leader_is_killed(tmp_path, postgres, hub):
    async def leader():
        async with await nats.connect(urls) as client:
            return (await client.jetstream().stream_info(STREAM)).cluster.leader

    with ExitStack() as stack:
        servers = stack.enter_context(three_nats(tmp_path))
        urls = [server.url for server in servers.values()]
        env = {
            "GAITSTREAM_POSTGRES_URL": postgres.new_database(),
            "GAITSTREAM_NATS_URL": ",".join(urls),
            "GAITSTREAM_NATS_REPLICAS": "3",
        }
        node = stack.enter_context(Server(tmp_path / "unused", env))
        worker = stack.enter_context(Worker(env))
        with collecting([node], 2, pause_s=0.1) as counts:
            eventually(lambda: min(counts) >= 10)
            servers[asyncio.run(leader())].stop()
            before = max(counts)
            eventually(lambda: min(counts) >= before + 10)
        assert_as_if_undisturbed(node, counts, hub)
        assert worker.stop() == 0
