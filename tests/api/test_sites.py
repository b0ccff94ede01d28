"""People's tokens. The routes come from the OpenAPI description, so that a new one cannot be forgotten."""

import itertools
import re
import secrets

from gaitstream.clock import DAY_MS, now_ms
from tests.replay import alerts, date_of, live, morning, walk


def token(api, **terms):
    return api.post("/tokens", json=terms).raise_for_status().json()


def requests(description, id, known):
    """Each operation, with each value of its path's enumerations. `known` has ids that do exist."""
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            schemas = {each["name"]: each["schema"] for each in operation.get("parameters", ())}
            names = re.findall(r"{(\w+)}", path)
            choices = [
                schemas.get(n, {}).get("enum") or [id if n == "id" else known.get(n, "x")] for n in names
            ]
            for values in itertools.product(*choices):
                yield method.upper(), path.format(**dict(zip(names, values, strict=True))), "{id}" in path


def test_a_sites_token_cannot_tell_whether_another_sites_patients_exist(service, api, new_patient):
    site = secrets.token_hex(4)
    own = live(new_patient(site=site), [walk()], 9)
    description = api.get("/openapi.json").json()
    secret = f"secret{secrets.token_hex(4)}"
    tokens = [token(api, scope=scope, site=site)["token"] for scope in ("read", "clinician")]

    def answers(id, known):
        seen = []
        for each in tokens:
            with service.http(each) as http:
                for method, path, is_theirs in requests(description, id, known):
                    answer = http.request(method, path, json={} if method in ("POST", "PUT") else None)
                    assert answer.status_code == 403 or not is_theirs, path
                    seen.append((method, answer.status_code, re.sub(r'"now_ms":\d+', "", answer.text)))
        return seen

    api.put(f"{own.path}/visits/first", json={"from": date_of(morning(9)), "to": date_of(morning(8))})
    before = answers(secret, {})
    assert sum(own.id in text for _, _, text in before) == 2 * 10  # the list, the alerts and eight exports
    for id, its_site in (secret, "elsewhere"), (f"{secret}-2", None):
        other = live(new_patient(id, site=its_site), [walk()], 9)
        dates = {"from": date_of(morning(9)), "to": date_of(morning(-9))}
        api.put(f"{other.path}/visits/{secret}", json=dates).raise_for_status()
        span = {"start_ms": morning(5), "end_ms": morning(4), "reason": secret}
        known = {"exclusion": other.post("exclusions", json=span).json()["id"], "name": secret}
        known["alert"] = alerts(other, silence=True)[0]["id"]
    assert answers(secret, known) == before
    assert answers(other.id, known) == before


def test_a_patient_keeps_their_site_until_it_is_given_and_then_moves_at_once(service, api, new_patient):
    patient = new_patient(site="Citta\u0300  Nord ").put(height_m=1.7)
    with service.http(token(api, scope="read", site="Città Nord")["token"]) as reader:
        assert reader.get(patient.path).json()["site"] == "Città Nord"
        patient.put(site=None)
        assert reader.get(patient.path).status_code == 403
    assert api.post("/tokens", json={"scope": "read", "site": " "}).json()["field"] == "site"
    assert (
        api.post("/tokens", json={"scope": "read", "site": "a", "patient_id": patient.id}).status_code == 422
    )


def test_a_label_names_its_holder_after_the_token_is_gone_unless_its_patient_is_erased(service, api, patient):
    alert = alerts(live(patient, [walk()], 9), silence=True)[0]["id"]
    nurse = token(api, scope="clinician", label="Ward 4", expires_ms=now_ms() + DAY_MS)
    relative = token(api, scope="read", label="A telling name", patient_id=patient.id)
    with service.http(nurse["token"]) as http, service.http(relative["token"]) as other:
        assert (
            http.post(f"{patient.path}/alerts/{alert}/acknowledge").json()["acknowledged"]["by"] == "Ward 4"
        )
        other.get(patient.path).raise_for_status()
    for each in nurse, relative:
        api.delete(f"/tokens/{each['id']}").raise_for_status()

    def labels():
        named = {each["actor"]: each["label"] for each in api.get("/audit").json()["entries"]}
        return named[nurse["id"]], named[relative["id"]]

    assert labels() == ("Ward 4", "A telling name")
    api.delete(patient.path).raise_for_status()
    assert labels() == ("Ward 4", None)


def test_a_token_is_refused_from_its_expiry_on(service, api):
    with service.http(token(api, scope="read", expires_ms=now_ms())["token"]) as http:
        answer = http.get("/patients")
    assert (answer.status_code, "expired" in answer.json()["detail"]) == (401, True)
    in_seconds = {"scope": "read", "expires_ms": now_ms() // 1000}
    assert api.post("/tokens", json=in_seconds).json()["field"] == "expires_ms"
