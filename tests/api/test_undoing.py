"""An input that is undone restores every figure and alert, even after pruning. The walks are simulated."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gaitstream.clock import DAY_MS, HOUR_MS
from tests.api.test_relapses import visit
from tests.patient import Patient
from tests.replay import SHORT_DAYS, alerts, date_of, live, morning, play, prune, sitting, walk
from tests.samples import MORNING_MS, simulated
from tests.server import Server

SETTINGS = {"timezone": "UTC", "height_m": 1.7, "leg_length_m": 0.9, "monitoring": "always"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("undoing"), SHORT_DAYS) as server, server.http() as server.api:
        yield server


@pytest.fixture(scope="module")
def ill(server):
    """Someone who slowed, stopped, hardly wore the phone and fell silent. The first days are pruned."""
    patient = live(Patient(server.api, "ill").put(**SETTINGS), [walk(1.2)] * 10, 22)
    prune(server)
    live(patient, [walk(1.0)] * 7 + [sitting()] * 3 + [sitting(20)] * 7, 5)
    visit(patient, "baseline", 31, 25)
    visit(patient, "week-2", 21, 15)
    found = alerts(patient, silence=True)
    assert [each["kind"] for each in found] == ["no_data", "low_wear", "walking_less", "slowing"]
    for each in found:
        patient.post(f"alerts/{each['id']}/acknowledge", json={"note": each["kind"]}).raise_for_status()
    return patient, figures(patient), alerts(patient, silence=True)


def figures(patient):
    period = {"from": date_of(morning(35))}
    return [
        patient.settled().get(route, **period) for route in ("daily-speed", "walks", "visits", "calibration")
    ]


def enter(patient, kind, value):
    """Make one input, and return what undoes it."""
    if kind == "settings":
        patient.put(**SETTINGS | value)
        return lambda: patient.put(**SETTINGS)
    if kind == "exclusions":
        first, days = value
        body = {"start_ms": morning(first), "end_ms": morning(first) + days * DAY_MS, "reason": "A slip"}
    elif kind == "reference-walks":
        body = {"start_ms": morning(value), "end_ms": morning(value) + 65_000, "distance_m": 66}
    else:
        body = None
    made = patient.post(kind, json=body).raise_for_status().json()
    return lambda: patient.http.delete(f"{patient.path}/{kind}" + f"/{made['id']}" * bool(body))


wrong_settings = [{"height_m": None}, {"height_m": 1.4}, {"leg_length_m": None}, {"monitoring": "visits"}]
inputs = st.one_of(
    st.tuples(st.just("settings"), st.sampled_from([*wrong_settings, {"timezone": "Pacific/Honolulu"}])),
    st.tuples(st.just("exclusions"), st.tuples(st.integers(5, 31), st.integers(1, 20))),
    st.tuples(st.just("reference-walks"), st.integers(15, 31)),
    st.just(("withdrawal", None)),
)


@settings(max_examples=5)
@given(entered=st.lists(inputs, min_size=1, max_size=3))
@example(entered=[("settings", {"height_m": None})])
@example(entered=[("settings", {"timezone": "Pacific/Honolulu"}), ("withdrawal", None)])
@example(entered=[("exclusions", (21, 20)), ("settings", {"monitoring": "visits"})])
def test_inputs_that_are_undone_restore_every_figure_and_alert(ill, entered):
    patient, figures_before, alerts_before = ill
    undoings = []
    for each in entered:
        undoings.append(enter(patient, *each))
        alerts(patient.settled())
    for undo in undoings:
        undo()
        alerts(patient.settled())
    assert figures(patient) == figures_before
    # An alert that only the wrong input raised stays in the history, since someone may have acted on it.
    assert [each for each in alerts(patient, silence=True) if each["closed_by"] != "revised"] == alerts_before


def test_a_late_baseline_under_a_corrected_height_is_not_compared_with_pruned_days(server):
    patient = live(Patient(server.api, "late").put(height_m=1.5), [walk(1.3)] * 8)
    prune(server)
    live(patient, [walk(1.3)] * 8, 8).put(height_m=2.0).settled()
    visit(patient, "baseline", 15, 9)
    later = visit(patient, "week-2", 6, 0)
    assert (later["change_mps"] < 0, later["comparable"]) == (True, False)
    assert "new height" in later["warnings"][0]
    assert (alerts(patient), patient.get("daily-speed")["change"]["change_mps"]) == ([], 0)
    warned = [day["date"] for day in patient.get("daily-speed")["days"] if day["warnings"]]
    assert warned == [date_of(morning(days_ago)) for days_ago in (8, 7, 0)]
    later = visit(patient.put(height_m=1.5).settled(), "week-2", 6, 0)
    assert (later["change_mps"], later["comparable"], later["warnings"]) == (0, True, [])


def test_a_day_in_the_shoes_stays_taken_back_when_the_zone_is_corrected(patient):
    in_shoes = simulated(70, ["watch", "left_shoe", "right_shoe"])
    play(patient, in_shoes, MORNING_MS).settled()
    (change,) = patient.get("calibration")["changes"]
    path = f"{patient.path}/calibration/changes/{change['id']}"
    patient.http.delete(path).raise_for_status()
    calibration = patient.put("Pacific/Honolulu").get("calibration")  # where it was the evening before
    assert calibration["devices"] == []
    assert [(each["id"], each["taken_back"]) for each in calibration["changes"]] == [(change["id"], True)]
    # Other hours have that date now, and no one has taken them back.
    calibration = play(patient, in_shoes, MORNING_MS + 18 * HOUR_MS).settled().get("calibration")
    assert [each["taken_back"] for each in calibration["changes"]] == [False, True]
    (taught,) = calibration["devices"]
    patient.http.post(f"{path}/restore").raise_for_status()
    assert patient.get("calibration")["devices"][0]["shoe_windows"] == 2 * taught["shoe_windows"]
