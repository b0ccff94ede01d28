"""The transaction bundle, loaded by a stand-in that follows R4's rules for transactions and search."""

import re
from datetime import UTC, datetime
from urllib.parse import parse_qs

from fhir.resources.R4B.bundle import Bundle

from gaitstream.clock import DAY_MS, MINUTE_MS, now_ms
from tests.patient import Patient
from tests.replay import live, morning, play, walk

NAMESPACE = "https://example.org/study?a=1,2"  # the ward's


def searched(query):
    """The one system and value that a search asks for."""
    ((token,),) = parse_qs(query, strict_parsing=True).values()
    parts = re.fullmatch(r"((?:\\[\\$,|]|[^\\$,|])+)\|((?:\\[\\$,|]|[^\\$,|])+)", token).groups()
    return dict(zip(("system", "value"), (re.sub(r"\\(.)", r"\1", part) for part in parts), strict=True))


def load(stored, answer):
    assert Bundle.model_validate_json(answer.content).type == "transaction"
    places = {}
    for entry in sorted(
        answer.json()["entry"], key=lambda entry: entry["request"]["method"]
    ):  # POST, then PUT
        resource, request = entry["resource"], entry["request"]
        kind, _, query = request["url"].partition("?")
        assert (kind, "id" in resource) == (resource["resourceType"], False)
        wanted = searched(query if request["method"] == "PUT" else request["ifNoneExist"])
        found = [
            at
            for at, each in enumerate(stored)
            if each["resourceType"] == kind and wanted in each["identifier"]
        ]
        if "subject" in resource:
            resource["subject"] = places[resource["subject"]["reference"]]
        if not found:
            stored.append(resource)
        elif request["method"] == "PUT":
            stored[found[0]] = resource
        place = found[0] if found else len(stored) - 1
        assert place not in places.values()
        places[entry["fullUrl"]] = place


def test_loading_twice_makes_no_duplicates_and_an_excluded_day_loses_its_value(own):
    patient = live(Patient(own.http, "a,b|c$d &é+%#").put(), [walk()] * 2)
    path, stored = f"{patient.path}/exports/fhir-transaction.json", []
    for _ in range(2):
        load(stored, own.http.get(path))
    assert stored[0]["identifier"] == [{"system": NAMESPACE, "value": patient.id}]
    assert [(each["subject"], "valueQuantity" in each) for each in stored[1:]] == [(0, True)] * 2
    span = {"start_ms": morning(0), "end_ms": morning(0) + DAY_MS, "reason": "Lent"}
    patient.post("exclusions", json=span).raise_for_status()
    load(stored, own.http.get(path))
    assert [each.get("dataAbsentReason", {}).get("text") for each in stored[1:]] == [
        None,
        "the day's data is excluded",
    ]


def test_with_no_namespace_two_studies_keep_their_patients_of_one_id_apart(hub, cluster):
    stored = []
    for service in hub, cluster, hub:
        with service.http() as http:
            patient = live(Patient(http, "in-two-studies").put(), [walk()])
            load(stored, http.get(f"{patient.path}/exports/fhir-transaction.json"))
    assert [each.get("subject") for each in stored] == [None, 0, None, 2]


def test_a_day_that_is_not_over_is_preliminary_in_both_bundles(own):
    own.put(f"Etc/GMT{datetime.now(UTC).hour - 12:+d}")
    play(own, walk(), now_ms() - DAY_MS, now_ms() - 2 * MINUTE_MS).settled()
    for name in "fhir.json", "fhir-transaction.json":
        entries = own.get(f"exports/{name}")["entry"][-2:]
        assert [entry["resource"]["status"] for entry in entries] == ["final", "preliminary"]
