"""A window that arrives in pieces waits for its last one, on both databases."""

import pytest
from prometheus_client import REGISTRY

from gaitstream.clock import HOUR_MS
from gaitstream.store.tables.jobs import Lane
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import results_of, shipped_models, walked
from tests.samples import MORNING_MS, batch, batches, prepared, simulated

pytestmark = pytest.mark.anyio


def estimated():
    return REGISTRY.get_sample_value("gaitstream_windows_total")


@pytest.mark.parametrize(("each_s", "late_ms"), [(1, 0), (1, 370), (5, 900), (5, 4500)])
async def test_each_window_of_a_live_stream_is_estimated_once_as_soon_as_it_is_whole(store, each_s, late_ms):
    samples = simulated(35, start_ms=MORNING_MS + late_ms)
    key, pipeline = (await store.patients.put("p1", Profile("UTC"))).key, Pipeline(store, shipped_models())
    before, counts = estimated(), []
    for each in batches(samples, each_s):
        store.clock.now_ms += 1000 * each_s
        await pipeline.accept(key, prepared(each))
        await pipeline.scheduler.round()
        counts.append(estimated() - before)
    too_empty = late_ms > 1000  # the first window
    assert counts == [second // 5 - too_empty for second in range(each_s, 36, each_s)]
    await pipeline.scheduler.drain()
    await walked(store, samples, "p2")
    assert await results_of(store) == await results_of(store, "p2")


@pytest.mark.parametrize("later_ms", [2500, -HOUR_MS], ids=["time passes", "the clock is set back"])
async def test_a_window_whose_last_piece_never_comes_is_estimated_when_that_is_overdue(store, later_ms):
    key, pipeline = (await store.patients.put("p1", Profile("UTC"))).key, Pipeline(store, shipped_models())
    await pipeline.accept(key, prepared(batch(simulated(4.4))))
    await pipeline.scheduler.round()
    assert not await store.jobs.count(Lane.LIVE, 10)
    assert await pipeline.pending_windows(key)

    store.clock.now_ms += later_ms
    await Pipeline(store, shipped_models()).scheduler.round()  # as after a restart
    assert not await pipeline.pending_windows(key)
    assert [window["start_ms"] for window in (await results_of(store))["windows"]] == [MORNING_MS]
