"""What each part of a cluster spends on a live patient."""

import asyncio
import signal
import time
from contextlib import ExitStack

import asyncpg
import uvloop

from tests.backends import Nats, Postgres, Worker, cluster_env
from tests.benchmarks.crowd import Crowd
from tests.benchmarks.figures import report
from tests.benchmarks.usage import memory_mb, process_cpu_s
from tests.patient import Patient
from tests.samples import batch, simulated
from tests.server import Server, eventually

PATIENTS = 500


def cluster(folder, scale):
    """One API node, one worker, NATS and PostgreSQL, with 500 live patients"""
    with ExitStack() as stack:
        postgres, nats = stack.enter_context(Postgres()), stack.enter_context(Nats(folder / "nats"))
        env = cluster_env(postgres, nats)
        node, worker = stack.enter_context(Server(folder, env)), stack.enter_context(Worker(env))
        roles = {"API node": node, "Worker": worker, "NATS": nats, "PostgreSQL": postgres}

        def counters():
            sizes = asyncio.run(_sizes(env["GAITSTREAM_POSTGRES_URL"]))
            cpu = {f"{name}, CPU per batch": process_cpu_s(each.process.pid) for name, each in roles.items()}
            return cpu, {"NATS, message per batch": node.metric("gaitstream_batch_bytes_total"), **sizes}

        crowd = Crowd(node, PATIENTS)
        uvloop.run(crowd.walk(10))
        before = counters()
        count = len(uvloop.run(crowd.walk(round(120 * scale), watched=False)).acknowledge_s)
        time.sleep(1)
        for old, new, factor, unit in zip(before, counters(), (1000, 0.001), ("ms", "kB"), strict=True):
            for name in old:
                report(name, factor * (new[name] - old[name]) / count, unit)
        report("API node, memory", memory_mb(node.process.pid), "MB")
        report("Worker, memory", memory_mb(worker.process.pid), "MB")

        second = stack.enter_context(Worker(env))
        eventually(lambda: worker.partitions() == second.partitions())
        patient = Patient(stack.enter_context(node.http()), "p1")
        worker.process.send_signal(
            signal.SIGSTOP
        )  # frozen, it leaves its connections open, which is the slowest case
        began = time.monotonic()
        patient.send(batch(simulated(10))).settled()
        report("A frozen worker's patients resume after", time.monotonic() - began, "s", at_most=30)
        worker.kill()
        worker.start()
        eventually(lambda: worker.partitions() == second.partitions())
        second.kill()
        began = time.monotonic()
        patient.send(batch(simulated(20))).settled()
        report("A killed worker's patients resume after", time.monotonic() - began, "s", at_most=30)


async def _sizes(url):
    connection = await asyncpg.connect(url)
    try:
        sql = "SELECT pg_database_size(current_database()), pg_current_wal_lsn() - '0/0'"
        stored, logged = await connection.fetchrow(sql)
    finally:
        await connection.close()
    return {"PostgreSQL, stored per batch": stored, "PostgreSQL, WAL per batch": float(logged)}
