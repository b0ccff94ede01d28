"""Leg length bears on results only under models that read it. The walks are simulated."""

import asyncio
from dataclasses import replace

import pytest

from gaitstream.outcomes.walks.conditions import MeasurementConditions, differences
from gaitstream.series import BodySize
from gaitstream.store.codecs.tiles import pack_records
from gaitstream.store.tables.patients import Profile
from gaitstream_models.devices import KIND_OF
from gaitstream_models.estimates import blank_estimates
from gaitstream_models.inference.manifest import FORMAT, reads_leg_length
from gaitstream_models.recipes import RECIPES, SUPERSEDED
from tests.api.test_relapses import visit
from tests.inprocess import opened
from tests.models.simulated import simulated_windows
from tests.patient import Patient
from tests.replay import SHORT_DAYS, live, open_kinds, prune, walk
from tests.samples import MORNING_MS
from tests.server import Server

EVERY_RECIPE = {(FORMAT, name): recipe for name, recipe in RECIPES.items()} | SUPERSEDED


def test_a_fall_at_a_change_of_leg_length_alerts_and_compares(tmp_path):
    with Server(tmp_path, SHORT_DAYS) as server, server.http() as api:
        patient = live(Patient(api, "p1").put(height_m=1.7), [walk(1.25)] * 10, 8)
        prune(server)
        live(patient.put(height_m=1.7, leg_length_m=0.9), [walk(1.05)] * 8)
        visit(patient, "baseline", 17, 11)
        later = visit(patient, "week-2", 6, 0)
        assert (later["change_mps"] < -0.1, later["comparable"], later["warnings"]) == (True, True, [])
        assert open_kinds(patient) == ["slowing"]
        assert not any(day["warnings"] for day in patient.get("daily-speed")["days"])

        before = [patient.get(route) for route in ("daily-speed", "visits", "alerts")]
        patient.put(height_m=1.7, leg_length_m=0.7)
        assert patient.get("status")["pending_windows"] == 0
        assert [patient.get(route) for route in ("daily-speed", "visits", "alerts")] == before


@pytest.mark.parametrize(("format", "name"), EVERY_RECIPE)
def test_a_version_tells_whether_its_recipe_reads_leg_length(format, name):
    recipe = EVERY_RECIPE[format, name]

    def inputs(device, leg_length_m):
        windows = [replace(each, leg_length_m=leg_length_m) for each in simulated_windows(2, [device])]
        described = recipe.describe(KIND_OF[device], recipe.cut(windows, device).clips)
        return [each.tobytes() for each in (described.speed_input, *described.recogniser_inputs.values())]

    reads = any(inputs(device, 0.7) != inputs(device, 1.0) for device in ("phone", "watch", "left_shoe"))
    assert reads_leg_length(f"{name}-{format}-0123456789") == reads


@pytest.mark.parametrize(
    ("then", "now", "unlike"),
    [
        ("default-3-a", "default-3-a", set()),
        ("pendulum-3-a", "pendulum-3-a", {"body_size"}),
        ("default-of-our-own-3-a", "default-of-our-own-3-a", {"body_size"}),
        ("pendulum-3-a", "default-3-a", {"model"}),
    ],
)
def test_stored_leg_lengths_differ_only_if_both_were_read(tmp_path, then, now, unlike):
    async def stored():
        async with opened(tmp_path / "store.sqlite") as store:
            key = (await store.patients.put("p1", Profile("UTC"))).key
            for at_ms, version, leg_mm in ((MORNING_MS, then, 800), (MORNING_MS + 5000, now, 900)):
                number = await store.results.model_number(version)
                (record,) = pack_records(number, [BodySize(1700, leg_mm)], blank_estimates(1))
                await store.results.finish([], {(key, at_ms): record})
            return await store.results.read(key, MORNING_MS, MORNING_MS + 10_000)

    series = asyncio.run(stored())
    assert series.body_size["height_mm"].tolist() == [1700, 1700]
    both = (
        MeasurementConditions("phone", model=model, body_size=BodySize(*size))
        for model, size in zip(series.model.tolist(), series.body_size.tolist(), strict=True)
    )
    assert differences(*both).keys() == unlike
