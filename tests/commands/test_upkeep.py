"""The commands that look after a hub, run beside a real server."""

import json
import zipfile

from gaitstream_models.inference.bundle import SHIPPED
from gaitstream_models.inference.manifest import read_bundle, write_bundle
from tests.commands.test_serve import assert_refused
from tests.faults.load import collecting
from tests.patient import Patient
from tests.samples import ALL_DEVICES, MORNING_MS, batch, batches, simulated
from tests.server import Server, eventually, gaitstream


def test_patients_and_tokens_are_managed_from_the_command_line(service, api, tmp_path):
    def command(*arguments, **options):
        return gaitstream(*arguments, "--data-dir", service.data_dir, env=service.env, **options)

    assert_refused(command("patients", "add", "[b]cli", "--timezone", "Rome"), "--timezone")
    command("patients", "add", "[b]cli", "--timezone", "Europe/Rome", "--notes", "\x1b[2J")
    command("patients", "add", "[b]cli", "--height-m", 1.7)
    patient = Patient(api, "[b]cli")
    assert api.get(patient.path).json().items() >= {"timezone": "Europe/Rome", "height_m": 1.7}.items()
    listing = command("patients", "list").stdout
    assert ("[b]cli" in listing, "\x1b" in listing) == (True, False)

    with service.http(
        command("tokens", "create", "ingest", "--patient", patient.id).stdout.strip()
    ) as collector:
        Patient(collector, patient.id).send(batch(simulated(10)))
        tokens = json.loads(command("tokens", "list", "--json").stdout)["tokens"]
        command(
            "tokens", "revoke", next(token["id"] for token in tokens if token["patient_id"] == patient.id)
        )
        assert Patient(collector, patient.id).post("batches").status_code == 401

    command("patients", "export", patient.settled().id, tmp_path / "all.zip")
    assert len(zipfile.ZipFile(tmp_path / "all.zip").read("windows.jsonl").splitlines()) == 2
    command("patients", "erase", patient.id, input="n\n")
    assert api.get(patient.path).status_code == 200
    command("patients", "erase", patient.id, "--yes")
    assert api.get(patient.path).status_code == 404


def test_a_backup_made_under_load_restores_with_its_results_and_tokens(tmp_path):
    file, restored = tmp_path / "it's a backup.sqlite", tmp_path / "restored"
    with Server(tmp_path / "data") as server, server.http() as api:
        patient = Patient(api, "kept").put().send(batch(simulated(65)))
        dates = {"from": "2026-06-01", "to": "2026-06-07"}
        api.put(f"{patient.path}/visits/baseline", json=dates).raise_for_status()
        lent = {"start_ms": MORNING_MS, "end_ms": MORNING_MS + 5000, "reason": "Lent"}
        patient.post("exclusions", json=lent).raise_for_status()
        results, token = patient.results(), patient.token("read")["token"]
        study = {route: patient.get(route) for route in ("visits", "exclusions")}
        with collecting([server], patients=2, pause_s=0.02):
            assert gaitstream("backup", file, "--data-dir", server.data_dir).returncode == 0
        assert_refused(gaitstream("backup", file, "--data-dir", server.data_dir), "already exists")
    assert file.stat().st_mode & 0o077 == 0
    assert_refused(gaitstream("restore", file, "--data-dir", tmp_path / "data"), "already holds data")
    (tmp_path / "cut").write_bytes(file.read_bytes()[:-5000])
    assert_refused(
        gaitstream("restore", tmp_path / "cut", "--data-dir", restored), "not a whole gaitstream backup"
    )
    assert gaitstream("restore", file, "--data-dir", restored).returncode == 0
    with Server(restored) as server, server.http(token) as reader:
        assert Patient(reader, "kept").results() == results
        assert {route: Patient(reader, "kept").get(route) for route in study} == study


def test_after_a_model_upgrade_days_stay_as_they_were_until_reprocess_is_run(tmp_path):
    manifest, files = read_bundle(SHIPPED)
    files["speed.onnx"] += b"\x32\x03new"  # sets the network's doc string, and so its checksum
    upgraded = write_bundle(tmp_path / "models", manifest.recipe, files, {}).version
    with Server(tmp_path / "data") as server, server.http() as api:
        patient = Patient(api, "p1").put().send(batch(simulated(65)))
        before = patient.day()
        server.stop()
        server.arguments += ["--models", tmp_path / "models"]
        server.start()
        assert patient.day() == before
        assert gaitstream("reprocess", "--data-dir", server.data_dir).returncode == 0
        assert patient.day() == before | {"model_version": upgraded}
        server.stop()
        assert gaitstream("reprocess", "--data-dir", server.data_dir).returncode == 0  # with the shipped ones
        server.start()
        assert patient.day() == before


def test_retention_frees_the_disk_and_keeps_the_results(tmp_path):
    def size():
        return sum(path.stat().st_size for path in tmp_path.iterdir())

    with Server(tmp_path) as server, server.http() as api:
        patient = Patient(api, "p1").put().send(*batches(simulated(900, ALL_DEVICES, jitter_ms=4), 300))
        results = patient.results()
        server.stop()
        before = size()
        server.env["GAITSTREAM_RETENTION_DAYS"] = "0.00001"
        server.start()
        eventually(lambda: size() < before / 3)
        assert patient.results() == results
