"""The store and the pipeline in the test's own process, with a clock that the test sets."""

from contextlib import asynccontextmanager
from functools import cache

from gaitstream.outcomes.rules import Rules
from gaitstream.reports.patient_report import PatientReport
from gaitstream.reports.refresh import Refresher
from gaitstream.store.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream_models.inference.bundle import load_models
from tests.samples import MORNING_MS

shipped_models = cache(load_models)


class Clock:
    now_ms = MORNING_MS

    def __call__(self):
        return self.now_ms


@asynccontextmanager
async def opened(place):
    """`place` is a PostgreSQL URL or the path of a SQLite file."""
    if isinstance(place, str):
        from gaitstream.store.postgres import Postgres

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
