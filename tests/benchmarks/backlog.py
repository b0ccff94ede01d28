"""Hours of samples at once: against two peers, which `make bench` installs, and against the first release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
import uvloop

from gaitstream.analysis.offline import Person, analyze_streams
from gaitstream.clock import HOUR_MS
from gaitstream_models.inference.bundle import load_models
from tests import needs
from tests.benchmarks.crowd import Crowd
from tests.benchmarks.figures import cpu_s, report
from tests.benchmarks.first import both_versions
from tests.benchmarks.real_days import TRUNK, checked, real_hour
from tests.benchmarks.usage import peak_mb, process_cpu_s
from tests.server import Server

PAIRS = 3
UPLOADERS = 8


def backlog(folder, scale):
    """One hour of real walking, from arrays to stored days. No one's start-up is counted"""
    four, trunk = real_hour(), real_hour(sets=TRUNK)
    for name, samples, peer, devices, factor in (
        ("Four devices", four, "gaitmap", ["left_shoe", "right_shoe"], 5),
        ("Four devices", four, "mobgap", ["phone"], 10),
        ("A trunk sensor", trunk, "mobgap", ["trunk"], 30),
    ):
        script = Path(__file__).with_name("peers.py")
        command = [needs.ROOT / f".venv-{peer}/bin/python", script, peer, _saved(folder, samples), *devices]
        peer_s, own_s = [], []
        for _ in range(max(1, round(PAIRS * scale))):
            version, seconds = subprocess.check_output(command, text=True).split()[-2:]
            peer_s.append(float(seconds))
            own_s.append(_analysing_s(samples))
        report(f"{name}, CPU", median(own_s), "s")
        report(f"{peer} {version} on {' and '.join(devices)}, CPU", median(peer_s), "s")
        report("Faster, pair by pair", median(np.divide(peer_s, own_s)), "x", at_least=factor)


def models(folder, scale):
    """The models alone, on the same hour of four devices, beside the first release's"""
    command = [sys.executable, Path(__file__).with_name("estimating.py"), _saved(folder, real_hour())]
    versions = both_versions(folder)
    each_s = {name: [] for name in versions}
    for _ in range(max(2, round(5 * scale))):
        for name, env in versions.items():
            each_s[name].append(float(subprocess.check_output(command, env=os.environ | env)))
    for name, times in each_s.items():
        report(f"CPU per window, {name}", 1000 * median(times), "ms")
    first_s, own_s = each_s.values()
    report("Against the first release, pair by pair", median(np.divide(own_s, first_s)), "x", at_most=1)


def cores(folder, scale):
    """Eight patients upload six hours each, until the last result, beside the first release"""
    hours = round(6 * scale)
    for name, env in both_versions(folder).items():
        with Server(folder / name, env) as server:
            crowd, pid = Crowd(server, UPLOADERS), server.process.pid
            uvloop.run(crowd.upload(range(1), 0, HOUR_MS // 12))
            before_s, began = process_cpu_s(pid), time.monotonic()
            uvloop.run(crowd.upload(range(UPLOADERS), HOUR_MS, hours * HOUR_MS))
            wall_s = time.monotonic() - began
            busy = (process_cpu_s(pid) - before_s) / wall_s
            report(f"Time for each hour of samples, {name}", wall_s / hours / UPLOADERS, "s")
            report(f"Cores kept busy, {name}", busy, at_least=None if env else 1.5)
            report(f"Peak memory, {name}", peak_mb(pid), "MB")


def _analysing_s(samples):
    def analyse():
        (day,) = analyze_streams(checked(samples, 300), Person("p1")).days
        assert day["walking_min"] > 50, day

    return cpu_s(analyse) - cpu_s(load_models)


def _saved(folder, samples):
    times = {f"{device} t_ms": t_ms for (device, _), (t_ms, _) in samples.items()}
    np.savez(path := folder / "hour.npz", **times, **{" ".join(key): v for key, (_, v) in samples.items()})
    return path
