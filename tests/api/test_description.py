"""Schemathesis on the OpenAPI description. SCHEMATHESIS_EXAMPLES lengthens the run."""

import os

import pytest
import schemathesis
from hypothesis import given, settings
from schemathesis import GenerationMode, checks

from tests.api.test_access import TABLE
from tests.patient import Patient
from tests.samples import ALL_DEVICES, batch, simulated
from tests.server import Server

CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("schemathesis")) as server, server.http() as api:
        Patient(api, "p1").put().send(batch(simulated(65, ALL_DEVICES))).settled()
        server.description = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
        yield server


@pytest.mark.parametrize("route", TABLE)
def test_no_request_gives_a_5xx_or_an_answer_that_the_description_does_not_foresee(server, route):
    method, path = route.split()
    operation, erases = server.description[path][method], route == "DELETE /patients/{id}"
    cases = operation.as_strategy()
    if method in ("POST", "PUT") or list(operation.query):
        cases |= operation.as_strategy(generation_mode=GenerationMode.NEGATIVE)

    @settings(max_examples=int(os.environ.get("SCHEMATHESIS_EXAMPLES", "8")))
    @given(cases)
    def check(case):
        headers = {"Authorization": f"Bearer {server.admin_token}"}
        if not (erases and case.path_parameters["id"] == "p1"):
            case.call_and_validate(headers=headers, checks=CHECKS)
        if path.startswith("/patients/") and not erases:
            case.path_parameters["id"] = "p1"  # so that it gets past the 404
            case.call_and_validate(headers=headers, checks=CHECKS)

    check()
