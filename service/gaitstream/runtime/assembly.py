"""Puts the parts together, as a hub or as a cluster's API node. Only here is the mode looked at."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass

from gaitstream.process.tuning import most_processes
from gaitstream.refresh.refresher import Refresher
from gaitstream.runtime import data_folder
from gaitstream.runtime.background_tasks import every, pipeline_tasks, running
from gaitstream.runtime.study_rules import store_rules
from gaitstream.settings import CannotStart, Settings
from gaitstream.store.engines.database import Database, Unavailable
from gaitstream.store.engines.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream.stream.intake import Intake
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import load_models

_DRAIN_S = 8  # within the 10 s that Docker allows; what is left stays queued for the next start
_FOLLOW_RULES_S = 5  # another of a cluster's nodes may start with new ones

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Service:
    settings: Settings
    store: Store
    intake: Intake
    refresher: Refresher


@asynccontextmanager
async def open_service(settings: Settings) -> AsyncIterator[Service]:
    async with AsyncExitStack() as stack:
        intake: Intake
        if settings.postgres_url:
            store = await stack.enter_async_context(open_store(settings))
            await store_rules(store, settings.rules)
            intake = await stack.enter_async_context(_publisher(settings, store))
        else:
            models = load_models(settings.models_dir)
            stack.enter_context(data_folder.locked(settings.data_dir))
            store = await stack.enter_async_context(open_store(settings, create=True))
            await store_rules(store, settings.rules)
            intake = pipeline = Pipeline(store, models, processes=most_processes())
            stack.callback(pipeline.close)
            stack.push_async_callback(_drain, pipeline)
            await stack.enter_async_context(running(*pipeline_tasks(settings, store, pipeline)))
        await _set_admin_token(settings, store)
        refresher = Refresher(store, settings.rules)
        chores = every(1, "audit", store.audit.flush), every(_FOLLOW_RULES_S, "rules", refresher.follow_study)
        await stack.enter_async_context(running(*chores))
        yield Service(settings, store, intake, refresher)


@asynccontextmanager
async def open_store(settings: Settings, create: bool = False) -> AsyncIterator[Store]:
    store = await Store.open(await _database(settings, create))
    try:
        yield store
    finally:
        await store.close()


async def erase(store: Store, intake: Intake | None, patient: int) -> None:
    """Erase a patient. The intake is purged first, so that a failure can be retried, and again after."""
    if intake:
        await intake.forget(patient)
    await store.patients.erase(patient)
    with suppress(Unavailable):  # a worker drops what is left, and the next prune reclaims
        await store.database.reclaim()
        if intake:
            await intake.forget(patient)


@asynccontextmanager
async def command_intake(settings: Settings, store: Store) -> AsyncIterator[Intake | None]:
    """The intake that a command can reach: a cluster's stream, or None, as a hub's is its server's own."""
    if not settings.postgres_url:
        yield None
        return
    async with _publisher(settings, store) as intake:
        yield intake


@contextmanager
def cluster_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError:
        raise CannotStart("PostgreSQL and NATS need an extra: pip install 'gaitstream[cluster]'.") from None


async def _database(settings: Settings, create: bool) -> Database:
    if settings.postgres_url:
        with cluster_extra():
            from gaitstream.store.engines.postgres import Postgres
        return await Postgres.open(settings.postgres_url.get_secret_value())
    if create:
        data_folder.make(settings.data_dir)
    elif not settings.database_path.exists():
        raise CannotStart(f"{settings.data_dir} holds no gaitstream data; give the service's --data-dir.")
    return await SQLite.open(settings.database_path)


@asynccontextmanager
async def _publisher(settings: Settings, store: Store) -> AsyncIterator[Intake]:
    with cluster_extra():
        from gaitstream.cluster.jetstream import connect
        from gaitstream.cluster.publisher import Publisher
    async with connect(settings) as stream:
        yield Publisher(stream, store)


async def _set_admin_token(settings: Settings, store: Store) -> None:
    if settings.admin_token:
        await store.tokens.set_admin(settings.admin_token.get_secret_value())
    elif not settings.postgres_url:
        await store.tokens.set_admin(data_folder.admin_token(settings.data_dir))
        _log.info("the admin token is in a file", extra={"file": settings.data_dir / data_folder.TOKEN_FILE})
    elif not await store.tokens.get("admin"):
        raise CannotStart("This database has no admin token yet; set GAITSTREAM_ADMIN_TOKEN.")


async def _drain(pipeline: Pipeline) -> None:
    with suppress(TimeoutError, Unavailable):
        async with asyncio.timeout(_DRAIN_S):
            await pipeline.scheduler.drain()
