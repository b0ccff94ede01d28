"""A hub under live load: CPU, latency and memory."""

import asyncio
import os
import time
from statistics import median

import numpy as np
import uvloop

from gaitstream.clock import HOUR_MS
from tests.benchmarks.crowd import Crowd, Line, body
from tests.benchmarks.figures import report
from tests.benchmarks.usage import memory_mb, metric, process_cpu_s
from tests.patient import Patient
from tests.samples import MORNING_MS
from tests.server import Server, eventually

UPLOAD_BATCH_S = 300


def p99(values):
    return float(np.percentile(values, 99))


def live(folder, scale):
    """1,000 live patients (LIVE_PATIENTS) for 5 minutes, and then beside one who uploads a 17-hour day"""
    with Server(folder) as server:
        crowd, pid = Crowd(server, int(os.environ.get("LIVE_PATIENTS", "1000"))), server.process.pid
        uvloop.run(crowd.walk(10))
        before_s = process_cpu_s(pid)
        timings = uvloop.run(crowd.walk(round(120 * scale), watched=False))  # reading would cost CPU too
        eventually(lambda: not metric(server, "gaitstream_queued_jobs"))
        each_s = (process_cpu_s(pid) - before_s) / len(timings.acknowledge_s)
        report("Body of one batch", len(body(MORNING_MS)) / 1000, "kB")
        report("orjson.loads of it", 1000 * median(timings.parse_s), "ms")
        report("Server CPU per batch, socket to stored result", 1000 * each_s, "ms")
        report("The same, in units of orjson.loads", each_s / median(timings.parse_s), "x", at_most=8)
        report("Live patients per core", 5 / each_s)

        timings = uvloop.run(crowd.walk(round(300 * scale)))
        queued = metric(server, "gaitstream_queued_jobs")
        report("p99 to acknowledge", 1000 * p99(timings.acknowledge_s), "ms", at_most=100)
        report("p99 from a complete window to its result", p99(timings.result_s), "s", at_most=2)
        report("Jobs queued at the end", queued, at_most=400)

        busy, uploaded_s = uvloop.run(_beside_an_upload(server, crowd, round(17 * scale)))
        report("The day's upload, until its results", uploaded_s, "s")
        report("p99 to acknowledge meanwhile", 1000 * p99(busy.acknowledge_s), "ms", at_most=200)
        report("p99 to a result meanwhile", p99(busy.result_s), "s", at_most=4)


async def _beside_an_upload(server, crowd, hours):
    async def upload():
        began, line = time.monotonic(), Line(server.port, server.admin_token)
        for start_ms in range(MORNING_MS, MORNING_MS + hours * HOUR_MS, UPLOAD_BATCH_S * 1000):
            await line.ask("POST /patients/offline/batches", body(start_ms, UPLOAD_BATCH_S))
        for _ in range(600):
            if b'"pending_windows":0' in await line.ask("GET /patients/offline/status"):
                await line.ask("GET /patients/offline/daily-speed")
                return time.monotonic() - began
            await asyncio.sleep(1)
        raise TimeoutError

    body(MORNING_MS, UPLOAD_BATCH_S)
    with server.http() as api:
        Patient(api, "offline").put()
    return await asyncio.gather(crowd.walk(5 * hours), upload())


def memory(folder, scale):
    """Memory with one live patient, and with 2,000"""
    with Server(folder / "one") as server:
        uvloop.run(Crowd(server, 1).walk(20))
        report("Peak with one patient", memory_mb(server.process.pid, "VmHWM"), "MB", at_most=300)
    with Server(folder / "many") as server:
        uvloop.run(Crowd(server, 2000).walk(30, watched=False))
        report("Peak with 2,000 patients", memory_mb(server.process.pid, "VmHWM"), "MB", at_most=1000)


def flat(folder, scale):
    """Memory over time, with 500 live patients"""
    with Server(folder) as server:
        crowd, pid = Crowd(server, 500), server.process.pid
        uvloop.run(crowd.walk(60, watched=False))
        early_mb = memory_mb(pid)
        uvloop.run(crowd.walk(120, watched=False))
        report("After three minutes, against after one", memory_mb(pid) / early_mb, "x", at_most=1.1)
        time.sleep(65)
        buffered = metric(server, "gaitstream_buffered")
        report("Patients still buffered after a minute of quiet", buffered, at_most=0)
