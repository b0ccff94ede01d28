"""KILL_ROUNDS=200 gives the long run."""

import os
import random
import sqlite3
import time
from contextlib import closing

from tests.faults.load import assert_as_if_undisturbed, collecting
from tests.patient import Patient
from tests.samples import batch, simulated
from tests.server import Server, eventually


def test_kill_9_at_random_moments_under_load_loses_nothing_and_changes_nothing(tmp_path, hub):
    chance = random.Random(9)
    with Server(tmp_path) as server:
        with collecting([server], patients=4, pause_s=0.03) as counts:
            for turn in range(int(os.environ.get("KILL_ROUNDS", "10"))):
                before = sum(counts)
                eventually(lambda before=before: sum(counts) > before + 2)
                if turn % 3 == 2:  # otherwise the models' process is still starting
                    eventually(lambda: server.metric("gaitstream_windows_total"))
                with server.http() as api:
                    api.get("/patients")
                time.sleep(chance.uniform(0, 0.5))
                server.kill()
                server.start()
        assert_as_if_undisturbed(server, counts, hub)


def test_sigterm_finishes_the_windows_that_are_queued_and_exits_cleanly(tmp_path):
    with Server(tmp_path) as server, server.http() as api:
        Patient(api, "p1").put().send(batch(simulated(600)))
        assert server.stop() == 0
        assert server.entries()[-1]["message"] == "stopped"
    with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database:
        assert database.execute("SELECT (SELECT COUNT(*) FROM jobs), COUNT(*) FROM tiles").fetchone() == (
            0,
            2,
        )
