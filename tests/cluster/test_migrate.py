from contextlib import ExitStack

from tests.backends import Nats, Worker, cluster_env
from tests.commands.test_serve import assert_refused
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, batches, simulated
from tests.server import ADMIN_TOKEN, Server, gaitstream


def everything(patient):
    routes = "calibration", "reference-walks", "daily-speed", "visits", "exclusions"
    routes += ("exports/fhir-transaction.json",)
    return patient.results(), [patient.get(route) for route in routes], patient.http.get(patient.path).json()


def test_a_hub_moves_to_postgresql_whole_and_carries_on_there(tmp_path, postgres, hub):
    first, second = batches(simulated(133, ALL_DEVICES), 67)
    walk = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 60_000, "distance_m": 70}
    with ExitStack() as stack:
        env = cluster_env(postgres, stack.enter_context(Nats(tmp_path / "nats")))
        with Server(tmp_path / "hub") as old, old.http() as api:
            patient = Patient(api, "p1").put("Europe/Rome", notes="é", site="Rome").send(first)
            dates = {"from": "2026-06-01", "to": "2026-06-07"}
            api.put(f"{patient.path}/visits/baseline", json=dates).raise_for_status()
            lent = {"start_ms": MORNING_MS - 60_000, "end_ms": MORNING_MS, "reason": "Lent"}
            patient.post("exclusions", json=lent).raise_for_status()
            patient.post("reference-walks", json=walk)
            terms = {"scope": "clinician", "site": "Rome", "label": "Ward 4"}
            nurse = api.post("/tokens", json=terms).json()["token"]
            Patient(api, "withdrawn").put().post("withdrawal").raise_for_status()
            api.delete(Patient(api, "erased").put().path)
            before, token = everything(patient), patient.token("ingest")["token"]
            audit = api.get("/audit").json()["entries"]
            assert_refused(gaitstream("migrate", "--data-dir", old.data_dir, env=env), "already using")
        assert gaitstream("migrate", "--data-dir", old.data_dir, env=env).returncode == 0
        assert_refused(gaitstream("migrate", "--data-dir", old.data_dir, env=env), "already has patients")

        node = stack.enter_context(Server(tmp_path / "unused", env | {"GAITSTREAM_ADMIN_TOKEN": ""}))
        stack.enter_context(Worker(env))
        api, collector, quiet = map(
            stack.enter_context, [node.http(ADMIN_TOKEN), node.http(token), hub.http()]
        )
        moved = Patient(api, "p1")
        assert everything(moved) == before
        assert api.get("/patients/withdrawn").json()["withdrawn_ms"]
        with node.http(nurse) as http:
            assert http.get("/me").json().items() >= terms.items()
            assert [each["id"] for each in http.get("/patients").json()["patients"]] == ["p1"]
        Patient(api, "newcomer").put().send(batch(simulated(5)))
        assert api.get("/audit").json()["entries"][-len(audit) :] == audit

        Patient(collector, "p1").send(second)
        twin = Patient(quiet, "migrated").put("Europe/Rome").send(first, second)
        twin.post("reference-walks", json=walk)
        assert moved.results() == twin.results()
