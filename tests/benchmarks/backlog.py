"""One hour of real walking, against two peers. `make bench` installs each in an environment of its own."""

import subprocess
from pathlib import Path
from statistics import median

import numpy as np

from gaitstream.offline import analyze_streams
from gaitstream_models.inference.bundle import load_models
from tests import needs
from tests.benchmarks.figures import cpu_s, report
from tests.benchmarks.real_days import checked, real_hour

PEERS = {"gaitmap": ("RtsKalman on the two feet", 5), "mobgap": ("pipeline on one sensor", 10)}
PAIRS = 3


def backlog(folder, scale):
    """One hour of four-device walking, from arrays to stored days. No one's start-up is counted"""
    samples, hour = real_hour(), folder / "hour.npz"
    np.savez(hour, **{"_".join(key): values for key, (_, values) in samples.items()})

    def ours():
        assert len(analyze_streams(checked(samples, 300), timezone="UTC").windows) == 720

    def theirs(peer):
        command = [needs.ROOT / f".venv-{peer}/bin/python", Path(__file__).with_name("peers.py"), peer, hour]
        version, seconds = subprocess.check_output(command, text=True).split()[-2:]
        return version, float(seconds)

    for peer, (work, factor) in PEERS.items():
        pairs = [(*theirs(peer), cpu_s(ours, 3) - cpu_s(load_models, 3)) for _ in range(PAIRS)]
        versions, peer_s, own_s = zip(*pairs, strict=True)
        report(f"{peer} {versions[0]}, {work}, CPU", median(peer_s), "s")
        report("gaitstream, CPU", median(own_s), "s")
        report(f"Faster than {peer}, pair by pair", median(np.divide(peer_s, own_s)), "x", at_least=factor)
