"""What a process has used, from Linux's own accounts."""

import os
from pathlib import Path

from tests.processes import children_of, stat_of


def process_cpu_s(pid):
    """With its living and finished children, as PostgreSQL needs."""
    ticks = sum(int(field) for each in (pid, *children_of(pid)) for field in stat_of(each)[11:15])
    return ticks / os.sysconf("SC_CLK_TCK")


def peak_mb(pid):
    """The sum of each process's own peak of resident memory, so shared libraries count in each."""
    return sum(memory_mb(each, "VmHWM") for each in (pid, *children_of(pid)))


def resident_mb(pid):
    return sum(memory_mb(each) for each in (pid, *children_of(pid)))


def memory_mb(pid, kind="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(kind)) * 1024 / 1e6
