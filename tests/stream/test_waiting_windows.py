"""A window that arrives in pieces waits for its last one, and a round for company, on both databases."""

import asyncio

import pytest
from prometheus_client import REGISTRY

from gaitstream.clock import HOUR_MS
from gaitstream.runtime.background_tasks import running
from gaitstream.store.tables.jobs import Lane
from gaitstream.store.tables.patients import Profile
from gaitstream.stream import scheduler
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


async def test_a_crowd_of_batches_starts_a_round_at_once_and_fewer_wait_for_company(store, monkeypatch):
    for name, value in ("_ROUND_S", 3600), ("_CROWDED_ROUND_S", 0), ("_CROWD", 3):
        monkeypatch.setattr(scheduler, name, value)
    key, pipeline = (await store.patients.put("p1", Profile("UTC"))).key, Pipeline(store, shipped_models())
    waiting = map(prepared, batches(simulated(35)))

    async def send(count):
        for _ in range(count):
            await pipeline.accept(key, next(waiting))

    await send(1)
    async with running(pipeline.scheduler.run()), asyncio.timeout(60):
        for crowds_to_come in 2, 1, 0:
            while await pipeline.pending_windows(key):
                await asyncio.sleep(0.01)
            if crowds_to_come:
                await send(2)
                await asyncio.sleep(0.1)
                assert await pipeline.pending_windows(key)
                await send(1)
    assert len((await results_of(store))["windows"]) == 7
