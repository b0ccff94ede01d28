"""Every route, with every kind of token."""

import pytest

from tests.samples import batch, simulated

PUBLIC, ADMIN = "public", set()
INGEST, CLINICIAN = {"ingest"}, {"clinician", "site's clinician"}
READ = {"read", "read all", *CLINICIAN}
READ_COHORT = {*READ, "other's read", "other site's clinician"}

# Which tokens may use each route, besides the admin's.
TABLE = {
    "GET /healthz": PUBLIC,
    "POST /patients/{id}/batches": INGEST,
    "POST /patients/{id}/sensor-logger": INGEST,
    "PUT /patients/{id}/devices/{device}": INGEST,
    "POST /patients/{id}/reference-walks": INGEST | CLINICIAN,
    "POST /patients/{id}/walk-tests": INGEST | CLINICIAN,
    "GET /patients/{id}": READ,
    "GET /patients/{id}/status": READ,
    "GET /patients/{id}/daily-speed": READ,
    "GET /patients/{id}/walks": READ,
    "GET /patients/{id}/windows": READ,
    "GET /patients/{id}/alerts": READ,
    "GET /patients/{id}/timeline": READ,
    "GET /patients/{id}/calibration": READ,
    "GET /patients/{id}/reference-walks": READ,
    "GET /patients/{id}/walk-tests": READ,
    "GET /patients/{id}/exports/{name}": READ,
    "GET /patients": READ_COHORT,
    "GET /exports/{name}": READ_COHORT,
    "GET /alerts": READ_COHORT,
    "GET /me": READ_COHORT,
    "GET /metrics": {"read all", "clinician"},
    "PUT /patients/{id}": ADMIN,
    "DELETE /patients/{id}": ADMIN,
    "GET /patients/{id}/export": ADMIN,
    "DELETE /patients/{id}/samples": ADMIN,
    "DELETE /patients/{id}/reference-walks/{mark}": CLINICIAN,
    "DELETE /patients/{id}/walk-tests/{mark}": CLINICIAN,
    "POST /patients/{id}/alerts/{alert}/acknowledge": CLINICIAN,
    "POST /patients/{id}/reference-walks/{mark}/confirm": CLINICIAN,
    "DELETE /patients/{id}/calibration/changes/{change}": ADMIN,
    "POST /patients/{id}/calibration/changes/{change}/restore": ADMIN,
    "GET /patients/{id}/visits": READ,
    "PUT /patients/{id}/visits/{name}": CLINICIAN,
    "DELETE /patients/{id}/visits/{name}": CLINICIAN,
    "GET /patients/{id}/exclusions": READ,
    "POST /patients/{id}/exclusions": CLINICIAN,
    "DELETE /patients/{id}/exclusions/{exclusion}": CLINICIAN,
    "POST /patients/{id}/withdrawal": ADMIN,
    "DELETE /patients/{id}/withdrawal": ADMIN,
    "POST /tokens": ADMIN,
    "GET /tokens": ADMIN,
    "DELETE /tokens/{id}": ADMIN,
    "POST /qr-code": ADMIN,
    "GET /audit": ADMIN,
}
STATIC = {"GET /", "GET /dashboard/{name:path}", "GET /openapi.json"}


def call(api, route, id, token):
    method, path = route.format(
        id=id, device="phone", name="days.csv", mark="none", alert="none", change="none", exclusion="none"
    ).split()
    request = api.build_request(method, path, json={} if method in ("POST", "PUT") else None)
    del request.headers["Authorization"]
    if token:
        request.headers["Authorization"] = f"Bearer {token}"
    return api.send(request)


def test_the_table_holds_every_route_of_the_application():
    from gaitstream.api.app import create_app
    from gaitstream.runtime.assembly import Service
    from gaitstream.settings import Settings

    routes = create_app(Service(Settings(), None, None, None), None).routes
    assert {f"{method} {route.path}" for route in routes for method in route.methods - {"HEAD"}} == {
        *TABLE,
        *STATIC,
    }


@pytest.mark.parametrize("route", TABLE)
def test_a_route_admits_only_the_tokens_in_the_table(service, api, new_patient, route):
    patient, other = new_patient(site="a"), new_patient()
    revoked = patient.token("ingest" if TABLE[route] == INGEST else "read")
    assert api.delete(f"/tokens/{revoked['id']}").status_code == 204
    invalid = {"none": None, "made up": "gs_made_up", "revoked": revoked["token"]}
    valid = {
        "ingest": patient.token("ingest")["token"],
        "read": patient.token("read")["token"],
        "other's ingest": other.token("ingest")["token"],
        "other's read": other.token("read")["token"],
        "read all": api.post("/tokens", json={"scope": "read"}).json()["token"],
        **{
            kind: api.post("/tokens", json={"scope": "clinician", "site": site}).json()["token"]
            for kind, site in {
                "clinician": None,
                "site's clinician": "a",
                "other site's clinician": "b",
            }.items()
        },
        "admin": service.admin_token,
    }
    for kind, token in (invalid | valid).items():
        response = call(api, route, patient.id, token)
        if TABLE[route] == PUBLIC or kind in {"admin", *TABLE[route]}:
            assert response.status_code in (200, 204, 404, 422, 499), kind
        else:
            assert response.status_code == (401 if kind in invalid else 403), kind
            stranger = call(api, route, "no-such-patient", token)
            assert (stranger.status_code, stranger.content) == (response.status_code, response.content), kind


def test_a_patients_read_token_sees_no_one_else_in_the_cohort(service, new_patient):
    own, other = (new_patient().send(batch(simulated(10))).settled() for _ in range(2))
    with service.http(own.token("read")["token"]) as reader:
        assert [each["id"] for each in reader.get("/patients").json()["patients"]] == [own.id]
        for name in "days.csv", "walks.csv", "fhir.json":
            text = reader.get(f"/exports/{name}").text
            assert (own.id in text, other.id in text) == (True, False)


def test_a_token_in_a_url_is_neither_taken_nor_logged(service, api, patient):
    token = patient.token("read")["token"]
    assert (
        call(
            api, f"GET /patients/{{id}}/status?token={token}&access_token={token}", patient.id, None
        ).status_code
        == 401
    )
    assert call(api, "GET /patients/{id}/status", patient.id, token).status_code == 200
    seen = service.log() + api.get("/audit").text + api.get("/metrics").text + api.get("/tokens").text
    assert token not in seen
    assert service.admin_token not in seen
    assert patient.id not in service.log() + api.get("/metrics").text


def test_reads_admin_actions_and_refusals_are_audited_but_batches_are_not(service, api, patient):
    token = patient.send(batch(simulated(5))).token("read")
    call(api, "GET /patients/{id}/walks", patient.id, token["token"])
    call(api, "POST /patients/{id}/batches", patient.id, token["token"])
    entries = api.get("/audit").json()["entries"][:4]
    assert [
        (each["actor"], each["action"], each["patient_id"], each["status"]) for each in entries[::-1]
    ] == [
        ("admin", "PUT /patients/{id}", patient.id, 200),
        ("admin", f"POST /tokens read {token['id']}", patient.id, 201),
        (token["id"], "GET /patients/{id}/walks", patient.id, 200),
        (token["id"], "POST /patients/{id}/batches", None, 403),
    ]


def test_only_the_demo_gives_the_dashboard_a_token(api):
    assert call(api, "GET /dashboard/demo.json", "", None).json() == {"token": None}


def test_an_ingest_token_must_name_a_patient_who_exists(api):
    assert api.post("/tokens", json={"scope": "ingest"}).json()["field"] == "patient_id"
    assert api.post("/tokens", json={"scope": "read", "patient_id": "nobody"}).status_code == 404
    assert api.post("/tokens", json={"scope": "admin"}).status_code == 422
    assert api.delete("/tokens/admin").status_code == 404
