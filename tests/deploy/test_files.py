"""The deployment files, checked by their own tools. No container or unit is started."""

import os
import subprocess
import sys

import pytest

from tests import needs
from tests.server import free_port

SECRETS = {"GAITSTREAM_ADMIN_TOKEN": "a-token", "POSTGRES_PASSWORD": "a password"}


def compose(name, *arguments, env):
    command = [
        needs.program("docker-compose", "docker-compose"),
        "-f",
        needs.ROOT / "docker" / name,
        *arguments,
    ]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("name", "services"),
    [("compose.yaml", "bridge service"), ("compose.cluster.yaml", "api-1 api-2 nats postgres worker")],
)
def test_a_compose_file_is_valid(name, services):
    result = compose(name, "--profile", "shoes", "config", "--services", env=SECRETS)
    assert sorted(result.stdout.split()) == services.split(), result.stderr


def test_the_cluster_has_no_default_secrets():
    assert compose("compose.cluster.yaml", "config", env={}).returncode != 0


@pytest.mark.parametrize("name", ["gaitstream.service", "gaitstream-bridge.service"])
def test_a_systemd_unit_is_valid(tmp_path, name):
    unit = (needs.ROOT / "systemd" / name).read_text()
    (tmp_path / name).write_text(unit.replace("/opt/gaitstream/", f"{sys.prefix}/"))
    command = [needs.program("systemd-analyze", "systemd"), "verify", tmp_path / name]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, name in result.stderr) == (0, False), result.stderr


def test_the_images_health_check_passes_only_while_a_service_answers(hub):
    def check(port):
        command = [sys.executable, needs.ROOT / "docker" / "healthcheck.py"]
        return subprocess.run(command, env={"GAITSTREAM_PORT": str(port)}, check=False).returncode

    assert (check(hub.port), check(free_port())) == (0, 1)
