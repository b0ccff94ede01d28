import sqlite3
from contextlib import closing

from gaitstream.clock import DAY_MS, now_ms
from tests.patient import Patient
from tests.samples import batch, simulated
from tests.server import Server


def test_a_batch_is_put_off_and_not_refused_while_the_hubs_own_clock_is_behind(tmp_path):
    tomorrow = batch(simulated(5, start_ms=now_ms() + DAY_MS))
    in_microseconds = batch(simulated(5, start_ms=1000 * now_ms()))
    with Server(tmp_path) as server, server.http() as api:
        patient = Patient(api, "p1").put().send(batch(simulated(5)))
        assert patient.post("batches", json=tomorrow).status_code == 422
        with closing(sqlite3.connect(tmp_path / "gaitstream.sqlite")) as database, database:
            database.execute("UPDATE blocks SET arrived_ms = arrived_ms + ?", [DAY_MS])  # as after a reboot
        answer = patient.post("batches", json=tomorrow)
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "30")
        assert patient.post("batches", json=in_microseconds).status_code == 422
