"""One hour of real walking, against two peers. `make bench` installs each in an environment of its own."""

import subprocess
from pathlib import Path

import numpy as np

from gaitstream.offline import analyze_streams
from tests import needs
from tests.benchmarks.figures import cpu_s, report
from tests.benchmarks.real_days import checked, real_hour


def backlog(folder, scale):
    """One hour of four-device walking, from arrays to stored days"""
    samples = real_hour()

    def ours():
        assert len(analyze_streams(checked(samples, 300), timezone="UTC").windows) == 720

    own_s = report("gaitstream, CPU", cpu_s(ours), "s")
    np.savez(folder / "hour.npz", **{"_".join(key): values for key, (_, values) in samples.items()})
    for peer, work, factor in (
        ("gaitmap", "RtsKalman on the two feet", 5),
        ("mobgap", "pipeline on one sensor", 10),
    ):
        command = [needs.ROOT / f".venv-{peer}/bin/python", Path(__file__).with_name("peers.py"), peer]
        output = subprocess.run(
            [*command, folder / "hour.npz"], stdout=subprocess.PIPE, text=True, check=True
        )
        version, peer_s = output.stdout.split()[-2:]
        report(f"{peer} {version}, {work}, CPU", float(peer_s), "s")
        report(f"gaitstream is faster than {peer} by", float(peer_s) / own_s, "x", at_least=factor)
