"""The processes in which a hub runs its models."""

import os
import random
import signal
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import orjson
import pytest

from gaitstream.process import pool
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from tests import needs
from tests.faults.load import assert_as_if_undisturbed, collecting
from tests.inprocess import opened, results_of, shipped_models
from tests.patient import Patient
from tests.processes import children_of, stat_of
from tests.samples import ALL_DEVICES, batch, prepared, simulated
from tests.server import Server, eventually

LOST = "gaitstream_lost_model_processes_total"
PATIENTS = 3


@cache
def backlog(number):
    return orjson.dumps(batch(simulated(90, ALL_DEVICES, seed=number, speed_mps=0.8 + number / 5)))


def upload(api):
    patients = [Patient(api, f"p{number}").put() for number in range(PATIENTS)]
    for number, patient in enumerate(patients):
        patient.post("batches", content=backlog(number)).raise_for_status()
    return patients


def children_with_a_model_process(server):
    """The server's children, once one of them runs the models. A decoder may start before it."""
    eventually(lambda: server.metric("gaitstream_model_processes"))
    return children_of(server.process.pid)


@contextmanager
def on_cores(count):
    """What starts meanwhile can use no others."""
    if not hasattr(os, "sched_setaffinity") or len(cores := os.sched_getaffinity(0)) < count:
        needs.lacking(f"a process cannot be given exactly {count} cores here")
    os.sched_setaffinity(0, sorted(cores)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def test_model_processes_that_are_killed_under_load_are_replaced_and_nothing_is_lost(tmp_path, hub):
    chance = random.Random(9)
    with Server(tmp_path) as server:
        with collecting([server], patients=4, pause_s=0.1) as counts:
            for has_worked in False, True, True:
                before, lost = server.metric("gaitstream_windows_total"), server.metric(LOST)
                if has_worked:
                    eventually(lambda before=before: server.metric("gaitstream_windows_total") > before)
                    time.sleep(chance.uniform(0, 0.75))
                for child in children_with_a_model_process(server):
                    with suppress(ProcessLookupError):
                        os.kill(child, signal.SIGKILL)
                eventually(lambda lost=lost: server.metric(LOST) > lost)
        assert_as_if_undisturbed(server, counts, hub)


@pytest.mark.parametrize("ending", ["killed while they start", "killed once they work", "stopped"])
def test_no_model_process_outlives_its_server(tmp_path, ending):
    with Server(tmp_path) as server, server.http() as api:
        upload(api)
        if ending != "killed while they start":
            eventually(lambda: server.metric("gaitstream_windows_total"))
        children = children_with_a_model_process(server)
        assert children
        if ending == "stopped":
            for pid in server.process.pid, *children:  # as systemd does
                os.kill(pid, signal.SIGTERM)
            assert server.process.wait(60) == 0
        server.kill()
        eventually(lambda: not any(map(stat_of, children)))
        assert "Traceback" not in server.log()


def test_results_do_not_depend_on_the_number_of_cores_or_on_how_the_server_is_started(tmp_path):
    results = []
    for cores in 1, 2:
        server = Server(tmp_path / str(cores), fresh=True)
        if cores == 2:
            server.command = [Path(sys.executable).with_name("gaitstream")]
        with on_cores(cores), server, server.http() as api:
            results.append([patient.results() for patient in upload(api)])
            assert server.metric("gaitstream_model_processes") == cores
            assert not server.metric(LOST)
    assert all(each["walks"][0]["speed_mps"] for each in results[0])
    assert results[0] == results[1]


@pytest.mark.anyio
async def test_a_process_that_hangs_is_ended_and_another_does_its_work(tmp_path, monkeypatch):
    async with opened(tmp_path / "test.sqlite") as store:
        key = (await store.patients.put("p1", Profile("UTC", 1.7))).key
        pipeline, others = Pipeline(store, shipped_models(), processes=1), children_of(os.getpid())
        try:
            await pipeline.accept(key, prepared(batch(simulated(10))))
            await pipeline.scheduler.drain()
            (child,) = set(children_of(os.getpid())) - set(others)
            os.kill(child, signal.SIGSTOP)
            await pipeline.accept(key, prepared(batch(simulated(20))))
            with monkeypatch.context() as patch, pytest.raises(Unavailable):  # noqa: PT012
                patch.setattr(pool, "_LONGEST_CALL_S", 0.2)
                await pipeline.scheduler.drain()
            assert not stat_of(child)
            await pipeline.scheduler.drain()
        finally:
            pipeline.close()
        assert len((await results_of(store))["windows"]) == 4
