"""The store and the pipeline in the test's own process, with a clock that the test sets."""

from contextlib import asynccontextmanager
from functools import cache

from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.patient import PatientReport
from gaitstream.store.engines.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import load_models
from tests.samples import MORNING_MS, batches, prepared

shipped_models = cache(load_models)


class Clock:
    now_ms = MORNING_MS

    def __call__(self):
        return self.now_ms


@asynccontextmanager
async def opened(place):
    """`place` is a PostgreSQL URL or the path of a SQLite file."""
    if isinstance(place, str):
        from gaitstream.store.engines.postgres import Postgres

        database = await Postgres.open(place)
    else:
        database = await SQLite.open(place)
    store = await Store.open(database, Clock())
    try:
        yield store
    finally:
        await store.close()


async def report_of(store, id="p1", rules=Rules()):  # noqa: B008
    return await PatientReport.open(store, Refresher(store, rules), await store.patients.get(id))


async def results_of(store, id="p1"):
    report = await report_of(store, id)
    period = await report.whole_period()
    return {
        "windows": [window async for page in report.each_page_of_windows(*period) for window in page],
        "walks": (await report.walks(*period))["walks"],
        "days": await report.days(*period),
    }


async def walked(store, samples, id="p1", models=None):
    patient = await store.patients.get(id) or await store.patients.put(id, Profile("UTC"))
    pipeline = Pipeline(store, models or shipped_models())
    for each in batches(samples, 20):
        await pipeline.accept(patient.key, prepared(each))
    await pipeline.scheduler.drain()
    return patient


async def count(store, table):
    return (await store.database.fetch(f"SELECT COUNT(*) FROM {table}"))[0][0]
