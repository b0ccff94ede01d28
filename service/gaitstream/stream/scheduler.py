"""Takes queued windows in rounds, across patients, and runs the models on them off the event loop."""

import asyncio
import logging
import time
from collections.abc import Collection, Mapping
from contextlib import suppress

from gaitstream import metrics
from gaitstream.samples.stated_rate import Misdated
from gaitstream.store.blocks import pack_mark
from gaitstream.store.database import Conflict, Unavailable
from gaitstream.store.jobs import Job
from gaitstream.store.store import Store
from gaitstream.stream.cutting import Stretch, stretches
from gaitstream.stream.inference import Logged, Source, infer
from gaitstream.stream.model_thread import beside_the_loop
from gaitstream.stream.ring_buffer import Recent
from gaitstream_models.inference.bundle import Models
from gaitstream_models.windows import MARGIN_MS

_ROUND_S = 0.75  # live windows gather this long, since the models cost less per window in bulk
_POLL_S = 1.0  # finds jobs that another process queued
_MOST_LIVE = 400
_BUSY_LIVE = 20  # with this many live jobs in a round, backlog goes in smaller pieces
_BUSY_REACH_MS, _IDLE_REACH_MS = 3 * 60_000, 15 * 60_000

_log = logging.getLogger(__name__)


class Scheduler:
    def __init__(
        self, store: Store, models: Models, recent: Mapping[int, Recent], partitions: Collection[int] | None
    ) -> None:
        self._store = store
        self._models = models
        self._recent = recent
        self._partitions = partitions
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def run(self) -> None:
        while True:
            self._woken.clear()
            began = time.monotonic()
            try:
                if await self.round():
                    continue
            except Unavailable as error:
                _log.warning("results cannot be stored now", extra={"cause": str(error)})
            except Exception:
                _log.exception("a round of windows failed")
            await asyncio.sleep(began + _ROUND_S - time.monotonic())
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_S):
                    await self._woken.wait()

    async def drain(self) -> None:
        while await self.round() or await self._store.jobs.stretch(0, self._partitions):
            pass

    async def round(self) -> bool:
        """Do the live jobs and a piece of backlog. True if there may be more that should not wait."""
        jobs = self._store.jobs
        live = await jobs.live(_MOST_LIVE, self._partitions)
        busy = len(live) >= _BUSY_LIVE
        backlog = await jobs.stretch(_BUSY_REACH_MS if busy else _IDLE_REACH_MS, self._partitions)
        if live or backlog:
            with metrics.ROUND_SECONDS.time():
                try:
                    await self._do([*live, *backlog])
                except Conflict:  # a patient was erased, and their jobs with them; the rest are still queued
                    return True
        return len(live) == _MOST_LIVE or bool(backlog and not busy)

    async def _do(self, jobs: list[Job]) -> None:
        work: list[tuple[Stretch, Source]] = []
        cold = []
        for stretch in stretches(jobs):
            recent = self._recent.get(stretch.patient)
            if recent and (signals := recent.since(stretch.from_ms - MARGIN_MS)) is not None:
                work.append((stretch, signals))
            else:
                cold.append(stretch)
        metrics.STRETCHES.labels("ring").inc(len(work))
        metrics.STRETCHES.labels("log").inc(len(cold))
        spans = [(stretch.patient, stretch.from_ms - MARGIN_MS, stretch.to_ms) for stretch in cold]
        work += zip(cold, map(Logged, await self._store.samples.read(spans)), strict=True)
        model_number = await self._store.results.model_number(self._models.version)
        records, misdated = await beside_the_loop(infer, self._models, model_number, work)
        await asyncio.gather(*(self._mark(*each) for each in misdated))
        await self._store.results.finish(jobs, records)

    async def _mark(self, patient: int, mark: Misdated) -> None:
        """Marks are stored as samples are, so every window of the span is made again, and from the log."""
        blocks = pack_mark(mark)
        await self._store.samples.append(patient, blocks, ())
        if recent := self._recent.get(patient):
            recent.complete_after_ms = max(recent.complete_after_ms, blocks[-1].end_ms + 1)
        self.wake()
