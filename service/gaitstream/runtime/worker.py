"""A cluster's worker: holds a fair share of the partitions, and runs the pipeline on their batches."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from nats.aio.msg import Msg

from gaitstream.cluster.jetstream import REDELIVER_S, BatchStream, connect, patient_of
from gaitstream.process import metrics
from gaitstream.runtime.background_tasks import every, pipeline_tasks, running
from gaitstream.settings import Settings
from gaitstream.store.engines.database import CannotOpen, Conflict, Unavailable
from gaitstream.store.engines.postgres import Postgres
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import PARTITIONS
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import Models

_BALANCE_EVERY_S = 1.0
_ORPHANS_EVERY_S = 3600
_FINISH_S = 5.0

_log = logging.getLogger(__name__)


async def work_until(stop: asyncio.Event, settings: Settings, models: Models) -> None:
    """Work until `stop`. A database that fails at the start is an error; one lost later is waited for."""
    assert settings.postgres_url
    started = False
    async with connect(settings) as stream:
        while not stop.is_set():
            try:
                database = await Postgres.open(settings.postgres_url.get_secret_value())
                store = await Store.open(database)
                started = True
                try:
                    await _Worker(settings, models, stream, store).hold_share(database, stop)
                finally:
                    await store.close()
            except (CannotOpen, Unavailable) as error:
                if not started:
                    raise
                _log.warning("partitions given up", extra={"cause": str(error)})
                await _pause(stop)
    _log.info("stopped")


class _Worker:
    def __init__(self, settings: Settings, models: Models, stream: BatchStream, store: Store) -> None:
        self._settings = settings
        self._models = models
        self._stream = stream
        self._store = store

    async def hold_share(self, database: Postgres, stop: asyncio.Event) -> None:
        """Keep a fair share of partitions. Each set gets a new pipeline."""
        await database.join_workers()
        owned: set[int] = set()
        reconnections = self._stream.reconnections
        async with AsyncExitStack() as working:
            while not stop.is_set():
                share = -(-PARTITIONS // await database.count_workers())
                wanted = set(sorted(owned)[:share])
                if len(owned) < share:
                    wanted |= await database.lock_partitions(
                        set(range(PARTITIONS)) - owned, share - len(owned)
                    )
                if wanted != owned or reconnections != self._stream.reconnections:
                    reconnections = self._stream.reconnections
                    await working.aclose()
                    await database.unlock_partitions(owned - wanted)
                    owned = wanted
                    await working.enter_async_context(self._working_on(frozenset(owned)))
                    _log.info("partitions taken", extra={"partitions": len(owned)})
                await _pause(stop)

    @asynccontextmanager
    async def _working_on(self, partitions: frozenset[int]) -> AsyncIterator[None]:
        pipeline = Pipeline(self._store, self._models, partitions)
        background = pipeline_tasks(self._settings, self._store, pipeline, partitions)
        if 0 in partitions:
            background.append(every(_ORPHANS_EVERY_S, "orphans", self._stream.delete_orphans))
        taking: dict[asyncio.Task[None], Msg] = {}
        background.append(
            every(REDELIVER_S / 4, "progress", lambda: self._stream.still_working([*taking.values()]))
        )
        large = asyncio.Lock()  # one at a time, to bound memory

        async def on_message(message: Msg) -> None:
            task = asyncio.create_task(self._take(pipeline, message, large))
            taking[task] = message
            task.add_done_callback(taking.pop)

        subscriptions = []
        try:
            async with running(*background):
                try:
                    # All at once: a replicated consumer holds an election, and one after another they
                    # would outlast the silence after which a worker loses its partitions.
                    asked = (self._stream.subscribe(partition, on_message) for partition in partitions)
                    answers = await asyncio.gather(*asked, return_exceptions=True)
                    subscriptions = [each for each in answers if not isinstance(each, BaseException)]
                    for failure in (each for each in answers if isinstance(each, BaseException)):
                        raise failure
                    metrics.PARTITIONS.set(len(partitions))
                    yield
                finally:
                    await self._stream.unsubscribe(subscriptions)
                    await _finish(list(taking))
        finally:
            metrics.PARTITIONS.set(0)
            await self._store.settle()

    async def _take(self, pipeline: Pipeline, message: Msg, large: asyncio.Lock) -> None:
        """Store a message's batch and acknowledge it. If that fails it comes again, and is stored once."""
        try:
            async with AsyncExitStack() as stack:
                if not message.data:
                    await stack.enter_async_context(large)
                with suppress(Conflict):  # the patient has been erased
                    if batch := await self._stream.open(message):
                        await pipeline.accept(patient_of(message), batch)
            await self._stream.acknowledge(message)
        except Unavailable as error:
            _log.debug("batch left for later", extra={"cause": str(error)})
        except Exception:
            _log.exception("batch left for later")


async def _finish(tasks: list[asyncio.Task[None]]) -> None:
    """Give batches a moment to finish. One that is given up stays in the stream, for the next owner."""
    if tasks:
        await asyncio.wait(tasks, timeout=_FINISH_S)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


async def _pause(stop: asyncio.Event) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(stop.wait(), _BALANCE_EVERY_S)
