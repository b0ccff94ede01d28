import resource
import sqlite3
from contextlib import closing, contextmanager

import pytest

from tests import needs
from tests.patient import Patient
from tests.samples import batches, simulated
from tests.server import Server, eventually


@contextmanager
def files_limited_to(server, size_bytes):
    if not hasattr(resource, "prlimit"):
        needs.lacking("only Linux can limit a running process's files")
    before = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    yield
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, before)


def full(server):
    """The log of writes cannot grow by more than part of a page."""
    return files_limited_to(server, (server.data_dir / "gaitstream.sqlite-wal").stat().st_size + 100)


def read_only(server):
    """No write succeeds. Permissions would not do: they bind neither root nor a file that is open."""
    return files_limited_to(server, 0)


@contextmanager
def locked(server):
    with closing(sqlite3.connect(server.data_dir / "gaitstream.sqlite")) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.mark.parametrize("fault", [full, read_only, locked])
def test_a_store_that_cannot_be_written_gives_503_and_recovers_with_no_restart(tmp_path, fault):
    first, second, third = batches(simulated(75), 25)
    with Server(tmp_path) as server, server.http() as api:
        patient = Patient(api, "p1").put().send(first)
        before = patient.results()
        with fault(server):
            refused = patient.post("batches", json=second)
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
            eventually(lambda: api.get("/healthz").status_code == 503)
            assert patient.results() == before
        eventually(lambda: api.get("/healthz").status_code == 200)
        assert len(patient.send(third).results()["windows"]) == 10
        assert patient.send(second).results() == Patient(api, "p2").put().send(first, second, third).results()
