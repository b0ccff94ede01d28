import secrets

import pytest

from tests.patient import Patient
from tests.replay import SHORT_DAYS
from tests.server import Server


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
