"""Real recordings through the service. The models learned from them, so this is no test of accuracy."""

import json
import secrets

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitstream.commands.analyze import command as analyze
from tests.patient import Patient
from tests.samples import MORNING_MS, batch, batches, recorded, simulated

DAY = "2026-06-01"


@pytest.fixture
def patient(hub):
    with hub.http() as api:
        yield Patient(api, f"daily-{secrets.token_hex(4)}").put()


def only(samples, device):
    return {key: signal for key, signal in samples.items() if key[0] == device}


def analyzed(folder, samples, device):
    np.savetxt(
        folder / "a.csv",
        np.column_stack(samples[device, "acc"]),
        "%.3f",
        ",",
        header="time,x,y,z",
        comments="",
    )
    arguments = [str(folder / "a.csv"), "--device", device, "--timezone", "UTC", "--json"]
    return json.loads(CliRunner().invoke(analyze.app, arguments, catch_exceptions=False).stdout)


def test_a_bus_ride_gives_no_speed_and_a_lower_back_gives_one(tmp_path):
    bus = analyzed(tmp_path, recorded("commute", "commute-01", "trip2-0020s")[0], "phone")
    assert bus["days"][0]["speed_mps"] is None
    samples, row = recorded("stroke", "stroke-05", "trial2")
    assert analyzed(tmp_path, samples, "trunk")["days"][0]["speed_mps"] == pytest.approx(
        float(row["speed_mps"]), abs=0.1
    )


def test_a_ride_does_not_displace_the_days_walk(patient):
    walk, _ = recorded("motionsense", "motionsense-01", "wlk_7")
    alone = patient.send(batch(walk)).day(DAY)["speed_mps"]
    assert alone
    for hour, (person, trip) in enumerate(
        [("01", "trip2-0020s"), ("01", "trip3-0020s"), ("02", "trip1-0020s")], 1
    ):
        patient.send(
            *batches(recorded("commute", f"commute-{person}", trip, MORNING_MS + hour * 3_600_000)[0], 300)
        )
    assert patient.day(DAY)["speed_mps"] == alone


@pytest.mark.parametrize("device", ["phone", "watch", "trunk", "left_shoe"])
def test_a_short_walks_steps_and_distance_follow_its_true_length(patient, device):
    """Simulated: 13.4 s at 1.1 m/s with strides of 1.1 s, begun at five places in a window."""
    resting, walking = (simulated(200, [device], activity=each) for each in ("rest", "walking"))
    for key, (t_ms, values) in resting.items():
        since_s = (t_ms - MORNING_MS) / 1000 % 41 - 10.3
        moves = (since_s >= 0) & (since_s < 13.4)
        values[moves] = walking[key][1][moves]
    walks = patient.send(batch(resting)).results()["walks"]
    assert len(walks) == 5
    assert all(walk["start_ms"] % 5000 == walk["duration_s"] % 5 == 0 for walk in walks)
    assert [walk["steps"] for walk in walks] == pytest.approx([2 * 13.4 / 1.1] * 5, abs=2)
    assert [walk["distance_m"] / walk["speed_mps"] for walk in walks] == pytest.approx([13.4] * 5, abs=1.2)


def test_a_tremor_widens_the_interval_or_withholds_the_speed(patient):
    calm, _ = recorded("selfback", "selfback-26", "walk_slow")
    shaking = only(recorded("selfback", "selfback-26", "walk_slow", MORNING_MS + 600_000)[0], "watch")
    t_ms, acc = shaking["watch", "acc"]
    acc += 5 * np.sin(2 * np.pi * 5 * (t_ms[:, None] - t_ms[0]) / 1000 + [0, 1, 2])
    usual, *odd = patient.send(batch(only(calm, "watch")), batch(shaking)).results()["walks"]
    assert odd
    for walk in odd:
        assert "unlike" in (walk["reason"] or "") or np.ptp(walk["interval_mps"]) > 1.5 * np.ptp(
            usual["interval_mps"]
        )


def test_a_slow_shoe_at_20_hz_is_not_read_as_a_fast_one(patient):
    samples = only(recorded("stroke", "stroke-03", "trial3")[0], "left_shoe")
    at_ms = MORNING_MS + np.arange(30_000, 90_000, 50)
    thinned = {
        key: (at_ms, np.column_stack([np.interp(at_ms, t_ms, axis) for axis in values.T]))
        for key, (t_ms, values) in samples.items()
    }
    walks = patient.send(batch(thinned)).results()["walks"]
    assert sum(walk["duration_s"] for walk in walks) >= 45
    assert all(walk["reason"] or walk["interval_mps"][0] <= 0.4 <= walk["interval_mps"][1] for walk in walks)


def test_context_reaches_across_midnight_whichever_side_comes_first(patient):
    ride, _ = recorded("commute", "commute-01", "trip2-0020s", MORNING_MS + 16 * 3_600_000 - 270_000)
    for part in reversed(batches(ride, 270)):
        patient.send(part).day(DAY)
    at_once = Patient(patient.http, f"{patient.id}-twin").put().send(batch(ride)).results()
    assert len(at_once["windows"]) == 108
    assert patient.results() == at_once
    sides = [patient.get("windows", **{"from": day, "to": day})["windows"] for day in (DAY, "2026-06-02")]
    assert sides[0] + sides[1] == at_once["windows"]
