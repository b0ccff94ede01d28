"""What a process has used, from Linux's own accounts."""

import os
from pathlib import Path


def process_cpu_s(pid):
    """With its living and finished children, as PostgreSQL needs."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            child = stat.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(child[1]) == pid:
            own += sum(map(int, child[11:13])) / os.sysconf("SC_CLK_TCK")
    return own


def memory_mb(pid, kind="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(kind)) * 1024 / 1e6


def metric(server, name):
    with server.http() as api:
        return sum(
            float(line.split()[-1]) for line in api.get("/metrics").text.splitlines() if line.startswith(name)
        )
