import os
import secrets

import pytest
from hypothesis import HealthCheck, settings

from tests.backends import Postgres, small_cluster
from tests.inprocess import opened
from tests.patient import Patient
from tests.replay import SHORT_DAYS
from tests.server import Server

# No test may reach a real Bluetooth adapter, or read the developer's own settings.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent/gaitstream-test-bus"
for name in [name for name in os.environ if name.startswith("GAITSTREAM_")]:
    del os.environ[name]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def hub(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("hub"), fresh=True) as server:
        yield server


@pytest.fixture(scope="session")
def cluster(tmp_path_factory, postgres):
    with small_cluster(tmp_path_factory.mktemp("cluster"), postgres) as node:
        yield node


@pytest.fixture(params=["hub", "cluster"])
def service(request):
    """A running service, on each back end in turn. Tests share it, so each makes its own patients."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def api(service):
    with service.http() as http:
        yield http


@pytest.fixture
def new_patient(api):
    return lambda id=None, **settings: Patient(api, id or secrets.token_hex(6)).put(**settings)


@pytest.fixture
def patient(new_patient):
    return new_patient()


@pytest.fixture(scope="session")
def ward(tmp_path_factory):
    """A hub on which a minute of samples makes a worn day."""
    env = SHORT_DAYS | {"GAITSTREAM_FHIR_NAMESPACE": "https://example.org/study?a=1,2"}
    with Server(tmp_path_factory.mktemp("ward"), env) as server:
        yield server


@pytest.fixture
def own(ward):
    with ward.http() as http:
        yield Patient(http, secrets.token_hex(6)).put()


@pytest.fixture(params=["sqlite", "postgres"])
def place(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path / "test.sqlite"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
async def store(place):
    async with opened(place) as store:
        yield store
