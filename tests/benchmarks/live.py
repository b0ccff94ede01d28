"""A hub under live load: CPU, capacity, latency and memory."""

import asyncio
import shutil
import time
from contextlib import ExitStack
from statistics import median

import numpy as np
import uvloop

from gaitstream.clock import HOUR_MS
from tests.benchmarks.crowd import Crowd, Overrun
from tests.benchmarks.figures import report
from tests.benchmarks.first import both_versions
from tests.benchmarks.phones import Phones
from tests.benchmarks.usage import peak_mb, process_cpu_s, resident_mb
from tests.server import Server

RESULT_WITHIN_S = 2
TRIAL_S = 20
STEP = 1.1  # between the sizes of crowd that are told apart


def p99(values):
    return float(np.percentile(values, 99))


def cpu(folder, scale):
    """A live batch's CPU in all processes, from socket to stored result, with 500 patients"""
    with ExitStack() as stack:
        servers = {
            name: stack.enter_context(Server(folder / name, env))
            for name, env in both_versions(folder).items()
        }
        crowds = {name: Crowd(server, 500) for name, server in servers.items()}
        each_s = {name: [] for name in servers}
        for _ in range(1 + max(2, round(6 * scale))):
            for name, server in servers.items():
                before_s = process_cpu_s(server.process.pid)
                batches = len(uvloop.run(crowds[name].walk(10, watched=False)).acknowledge_s)
                time.sleep(1.5)  # the last round
                assert server.metric("gaitstream_queued_jobs") < 200, "it has fallen behind"
                each_s[name].append((process_cpu_s(server.process.pid) - before_s) / batches)
    for name, times in each_s.items():
        del times[0]  # the buffers were empty
        report(f"CPU per batch, {name}", 1000 * median(times), "ms")
    first_s, own_s = each_s.values()
    report("Against the first release, pair by pair", median(np.divide(own_s, first_s)), "x", at_most=0.8)


def capacity(folder, scale):
    """The most live patients held for 5 minutes with results within 2 s at p99, beside the first release"""
    held, guess = [], 1500
    for name, env in both_versions(folder).items():
        held.append(report(f"Patients held, {name}", _most_held(Crowd, folder / name, env, guess, scale)))
        guess = round(1.6 * held[0])
    report("Against the first release", held[1] / held[0], "x", at_least=1.6)


def phones(folder, scale):
    """The most phones held for 5 minutes that push each second through Sensor Logger, mostly at rest"""
    report("Phones held", _most_held(Phones, folder / "hub", {}, 1200, scale))


def _most_held(kind, folder, env, size, scale):
    """By bisection in short trials from a guess, and then downward until a whole run holds."""
    held = failed = None
    while not (held and failed and failed / held < STEP):
        held, failed = (size, failed) if _holds(kind, folder, env, size, TRIAL_S) else (held, size)
        size = round((held * failed) ** 0.5 if held and failed else size * STEP ** (1.9 if held else -1.9))
    while not _holds(kind, folder, env, held, round(300 * scale)):
        held = round(held / STEP)
    return held


def _holds(kind, folder, env, size, seconds):
    """On a new hub. The time begins once every patient has sent two batches."""
    assert size >= 50, "this machine holds no crowd"
    try:
        with Server(folder, env) as server:
            crowd = kind(server, size)
            timings = uvloop.run(crowd.walk(seconds, lead_in_s=10, give_up_over_s=RESULT_WITHIN_S))
            result_s, memory = p99(timings.result_s), peak_mb(server.process.pid)
    except* Overrun:
        timings = None
    finally:
        shutil.rmtree(folder)
    if not timings:
        print(f"    {size} for {seconds} s: fell behind", flush=True)
        return False
    acknowledge = f"{p99(timings.acknowledge_s):.2f} s to acknowledge"
    print(
        f"    {size} for {seconds} s: p99 {acknowledge}, {result_s:.2f} s to a result; {memory:.0f} MB",
        flush=True,
    )
    return result_s <= RESULT_WITHIN_S


def live(folder, scale):
    """1,000 live patients for a minute, and then beside one who uploads a 17-hour day"""

    async def upload(hours):
        began = time.monotonic()
        await crowd.upload([1000], 0, hours * HOUR_MS)
        return time.monotonic() - began

    async def beside_an_upload(hours):
        return await asyncio.gather(crowd.walk(5 * max(2, hours // 3), size=1000), upload(hours))

    with Server(folder) as server:
        crowd = Crowd(server, 1001)
        timings = uvloop.run(crowd.walk(round(60 * scale), size=1000, lead_in_s=10))
        report("p99 to acknowledge", 1000 * p99(timings.acknowledge_s), "ms", at_most=100)
        report("p99 from a complete window to its result", p99(timings.result_s), "s", at_most=2)
        busy, uploaded_s = uvloop.run(beside_an_upload(round(17 * scale)))
        report("The day's upload, until its results", uploaded_s, "s")
        report("p99 to acknowledge meanwhile", 1000 * p99(busy.acknowledge_s), "ms", at_most=200)
        report("p99 to a result meanwhile", p99(busy.result_s), "s", at_most=4)


def memory(folder, scale):
    """The peak memory of all processes, with one live patient and with 2,000"""
    for size, seconds, most_mb in (1, 15, 300), (2000, max(30, round(60 * scale)), 1000):
        with Server(folder / str(size)) as server:
            uvloop.run(Crowd(server, size).walk(seconds, watched=False))
            report(f"With {size:,}", peak_mb(server.process.pid), "MB", at_most=most_mb)


def flat(folder, scale):
    """Memory over time, with 500 live patients"""
    with Server(folder) as server:
        crowd, pid = Crowd(server, 500), server.process.pid
        uvloop.run(crowd.walk(60, watched=False))
        early_mb = resident_mb(pid)
        uvloop.run(crowd.walk(120, watched=False))
        report("After three minutes, against after one", resident_mb(pid) / early_mb, "x", at_most=1.1)
