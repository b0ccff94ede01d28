"""Starting the service: its token, its settings, and what stops it with a plain message."""

import shutil
import sqlite3
import ssl
import subprocess
from contextlib import closing

import httpx
import pytest

from gaitstream.runtime import data_folder
from gaitstream.settings import CannotStart, read_settings
from gaitstream_models.inference.bundle import SHIPPED
from tests import needs
from tests.patient import Patient
from tests.samples import batch, simulated
from tests.server import Server, gaitstream


def assert_refused(result, words):
    assert result.returncode == 1
    *logged, line = result.stderr.splitlines()
    assert all(each.startswith('{"time"') and "traceback" not in each for each in logged)
    assert line.startswith("Error: ")
    assert words in line


def serve(folder, *flags):
    return gaitstream("serve", "--data-dir", folder, "--port", 0, *flags)


def test_the_admin_token_is_made_once_and_only_its_owner_can_read_it_or_the_data(tmp_path):
    folder = tmp_path / "new" / "data"
    with Server(folder, {"GAITSTREAM_ADMIN_TOKEN": ""}) as server:
        token = (folder / "admin-token").read_text().strip()
        server.stop()
        with server.start().http(token) as api:
            assert api.get("/me").json()["scope"] == "admin"
        assert token not in server.log()
        assert {path.stat().st_mode & 0o077 for path in [folder, *folder.iterdir()]} == {0}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_that_an_editor_has_saved_still_gives_its_token(tmp_path, encoding):
    (tmp_path / "admin-token").write_bytes(" my-token\r\n\r\n".encode(encoding))
    assert data_folder.admin_token(tmp_path) == "my-token"


def test_a_second_server_on_the_same_folder_or_port_is_refused(hub, tmp_path):
    assert_refused(serve(hub.data_dir), "already using")
    assert_refused(serve(tmp_path, "--port", hub.port), "Address already in use")


def test_a_damaged_model_file_stops_start_up(tmp_path):
    models = shutil.copytree(SHIPPED, tmp_path / "models")
    (models / "speed.onnx").write_bytes((models / "speed.onnx").read_bytes()[:-9])
    assert_refused(serve(tmp_path / "data", "--models", models), "speed.onnx is damaged")


def test_a_database_that_is_newer_or_damaged_stops_start_up_and_is_left_alone(tmp_path):
    path = tmp_path / "gaitstream.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.executescript("CREATE TABLE migrations (version); INSERT INTO migrations VALUES (2000)")
    assert_refused(serve(tmp_path), "newer gaitstream")
    path.write_text("not a database " * 500)
    assert_refused(serve(tmp_path), "restore a backup")
    assert path.read_text() == "not a database " * 500


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "http"),
        ("TRIM", "20"),
        ("DAY_START", "five"),
        ("DAY_END", "04:00"),
        ("RETENTION_DAYS", "nan"),
        ("ADMIN_TOKEN", "two words"),
        ("WEBHOOK_URL", "http://127.0.0.1:1/"),
        ("WEBHOOK_SECRET", "whsec_!"),
        ("NATS_URL", "nats://127.0.0.1:1"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"GAITSTREAM_{name}", value)
    with pytest.raises(CannotStart, match=f"GAITSTREAM_{name}"):
        read_settings()


def test_settings_reach_the_rules_and_cors_is_on_only_for_the_origins_listed(tmp_path, hub):
    def allowed(service, origin):
        with service.http() as api:
            asking = {"Origin": origin, "Access-Control-Request-Method": "GET"}
            return api.options("/patients", headers=asking).headers.get("Access-Control-Allow-Origin")

    env = {"GAITSTREAM_DAY_START": "9:00", "GAITSTREAM_CORS_ORIGINS": "https://a.example/, https://b.example"}
    with Server(tmp_path, env) as server, server.http() as api:
        day = Patient(api, "p1").put().send(batch(simulated(65))).day()
        assert day["reason"] == "the only walking was outside the day's hours (09:00 to 22:00)"
        assert allowed(server, "https://a.example") == "https://a.example"
        assert allowed(server, "https://c.example") is allowed(hub, "https://a.example") is None


def test_it_serves_https_with_a_certificate(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    assert_refused(serve(tmp_path, "--tls-cert", cert), "TLS certificate")
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [needs.program("openssl", "openssl"), *request.split(), "-out", cert, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    with Server(tmp_path, flags=["--tls-cert", cert, "--tls-key", key]) as server:
        trust = ssl.create_default_context(cafile=cert)
        assert httpx.get(f"https://127.0.0.1:{server.port}/healthz", verify=trust, trust_env=False).is_success


def test_metrics_count_batches_and_windows(hub):
    def windows():
        lines = api.get("/metrics").text.splitlines()
        assert any('route="POST /patients/{id}/batches",status="200"' in line for line in lines)
        return next(float(line.split()[1]) for line in lines if line.startswith("gaitstream_windows_total"))

    with hub.http() as api:
        Patient(api, "metrics-1").put().send(batch(simulated(5))).settled()
        before = windows()
        Patient(api, "metrics-2").put().send(batch(simulated(15))).settled()
        assert windows() >= before + 3
