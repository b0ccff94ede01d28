"""Two API nodes and two workers under load, with each part failing in turn."""

import signal
from contextlib import ExitStack

from gaitstream.store.tables.jobs import PARTITIONS
from tests.backends import Nats, Postgres, Worker, cluster_env
from tests.faults.load import assert_as_if_undisturbed, collecting
from tests.patient import Patient
from tests.server import Server, eventually

PATIENTS = 4


def spread_over_the_partitions(node):
    """Keys are given out in order, so stand-ins between the patients put them with different workers."""
    with node.http() as api:
        for number in range(PATIENTS):
            for each in range(PARTITIONS // PATIENTS):
                Patient(api, f"stand-in-{number}-{each}" if each else f"p{number}").put()


def test_no_acknowledged_batch_is_lost_and_none_counts_twice(tmp_path, hub):
    with ExitStack() as stack:
        postgres, nats = stack.enter_context(Postgres()), stack.enter_context(Nats(tmp_path / "nats"))
        env = cluster_env(postgres, nats)
        nodes = [stack.enter_context(Server(tmp_path / "unused", env)) for _ in range(2)]
        workers = [stack.enter_context(Worker(env)) for _ in range(2)]
        api = stack.enter_context(nodes[1].http())
        spread_over_the_partitions(nodes[0])

        def latest_windows():
            answers = [api.get(f"/patients/p{number}/status") for number in range(PATIENTS)]
            return [(each.json().get("latest_window") or {}).get("start_ms", 0) for each in answers]

        def every_patient_goes_on():
            for _ in range(2):
                before = latest_windows()
                eventually(lambda before=before: all(map(int.__gt__, latest_windows(), before)))

        def balanced():
            eventually(lambda: [worker.partitions() for worker in workers] == [PARTITIONS // 2] * 2)

        with collecting(nodes, PATIENTS, pause_s=0.15) as counts:
            balanced()
            every_patient_goes_on()

            workers[0].kill()
            eventually(lambda: workers[1].partitions() == PARTITIONS)
            every_patient_goes_on()
            workers[0].start()
            balanced()

            nodes[0].kill()
            every_patient_goes_on()
            nodes[0].start()

            for server in nats, postgres:
                server.stop()
                eventually(lambda: api.get("/healthz").status_code == 503)
                server.start()
                every_patient_goes_on()
            balanced()

            workers[1].process.send_signal(signal.SIGSTOP)  # as when its machine vanishes
            eventually(lambda: workers[0].partitions() == PARTITIONS)
            every_patient_goes_on()
            workers[1].process.send_signal(signal.SIGCONT)
            balanced()
        assert_as_if_undisturbed(nodes[0], counts, hub)
        assert [process.stop() for process in (*workers, *nodes)] == [0] * 4
        assert not (tmp_path / "unused").exists()
