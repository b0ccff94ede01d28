"""`python -m tests.benchmarks [NAME...]`, on Linux. It exits with 1 if a target is missed."""

import argparse
import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.backlog import backlog, cores, models
from tests.benchmarks.disk import disk
from tests.benchmarks.figures import missed
from tests.benchmarks.files import files
from tests.benchmarks.history import correction, growth, mail, query, reads
from tests.benchmarks.live import capacity, cpu, flat, live, memory, phones
from tests.benchmarks.roles import cluster
from tests.benchmarks.visits import visits

BENCHMARKS = {
    each.__name__: each
    for each in (
        cpu,
        capacity,
        phones,
        live,
        memory,
        flat,
        cores,
        backlog,
        models,
        query,
        growth,
        reads,
        correction,
        mail,
        disk,
        cluster,
        files,
        visits,
    )
}

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
parser.add_argument("--quick", action="store_true", help="a sixth of the time, for tuning")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(BENCHMARKS):
    parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
for name in arguments.names or BENCHMARKS:
    print(f"{name}: {BENCHMARKS[name].__doc__}", flush=True)
    with TemporaryDirectory(prefix="gaitstream-bench-") as folder:
        BENCHMARKS[name](Path(folder), 1 / 6 if arguments.quick else 1)
sys.exit(bool(missed))
