import pytest
from prometheus_client import REGISTRY

from gaitstream.clock import MINUTE_MS
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import opened, results_of, shipped_models
from tests.samples import MORNING_MS, batch, prepared, simulated

pytestmark = pytest.mark.anyio


@pytest.fixture
async def store(tmp_path):
    async with opened(tmp_path / "test.sqlite") as store:
        await store.patients.put("p1", Profile("UTC"))
        yield store


class Watched:
    """The shipped models, but they note each call, and fail on one window."""

    version = "watched"

    def __init__(self, fail_on_ms=None):
        self.fail_on_ms, self.calls = fail_on_ms, []

    def estimate(self, windows):
        self.calls.append(len(windows))
        if any(window.start_ms == self.fail_on_ms for window in windows):
            raise FloatingPointError
        return shipped_models().estimate(windows)


async def test_windows_of_many_patients_go_to_the_models_together(store):
    pipeline = Pipeline(store, models := Watched())
    for number in range(10):
        patient = await store.patients.put(f"many{number}", Profile("UTC"))
        await pipeline.accept(patient.key, prepared(batch(simulated(5))))
    await pipeline.scheduler.drain()
    assert models.calls == [10]


async def test_a_window_that_makes_a_model_fail_is_recorded_and_stops_no_other(store):
    pipeline = Pipeline(store, Watched(fail_on_ms=MORNING_MS + 20_000))
    await pipeline.accept(1, prepared(batch(simulated(70))))
    await pipeline.scheduler.drain()
    results = await results_of(store)
    assert [window["reason"] for window in results["windows"]] == [
        *[None] * 4,
        "a model failed on these samples",
        *[None] * 9,
    ]
    assert (results["days"][0]["threshold_min"], await pipeline.pending_windows(1)) == (1, 0)


@pytest.mark.parametrize(("missing_ms", "counts"), [(900, True), (1100, False)])
async def test_a_device_needs_four_fifths_of_a_windows_samples(store, missing_ms, counts):
    pipeline, samples = Pipeline(store, shipped_models()), simulated(15)
    await pipeline.accept(1, prepared(batch(samples, 0, MORNING_MS + 7000)))
    await pipeline.accept(1, prepared(batch(samples, MORNING_MS + 7000 + missing_ms)))
    await pipeline.scheduler.drain()
    assert len((await results_of(store))["windows"]) == (3 if counts else 2)


async def test_a_patient_counts_as_sending_for_a_minute(store):
    pipeline = Pipeline(store, shipped_models())
    await pipeline.accept(1, prepared(batch(simulated(5))))
    for minutes, buffered in (0, 1), (2, 0):
        store.clock.now_ms += minutes * MINUTE_MS
        await pipeline.tidy()
        assert REGISTRY.get_sample_value("gaitstream_buffered_patients") == buffered


async def test_batches_are_refused_while_the_queue_is_full_and_taken_again_after(store):
    pipeline, each = Pipeline(store, shipped_models()), prepared(batch(simulated(5)))
    jobs = [(1, MORNING_MS, MORNING_MS + 5000, 0)] * 20_000
    await store.database.write(
        [("INSERT INTO jobs (patient, from_ms, to_ms, lane) VALUES (?, ?, ?, ?)", jobs)]
    )
    await pipeline.tidy()
    with pytest.raises(Unavailable):
        await pipeline.accept(1, each)
    await pipeline.scheduler.round()
    await pipeline.tidy()
    await pipeline.accept(1, each)
