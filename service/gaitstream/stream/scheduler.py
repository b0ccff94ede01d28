"""Takes queued windows in rounds, across patients, and runs the models on them off the event loop.

Several rounds may be under way, but a patient is in one at a time. So results are stored in the order in
which their samples were read, however many cores there are.
"""

import asyncio
import logging
import time
from collections.abc import Collection
from contextlib import suppress

from gaitstream.process import metrics
from gaitstream.samples.overlaps import Misdated
from gaitstream.store.codecs.blocks import pack_misdated
from gaitstream.store.engines.database import Conflict, Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import Job
from gaitstream.stream.cutting import stretches
from gaitstream.stream.erasure import erased_records
from gaitstream.stream.runners import Runner
from gaitstream_models.windows import MARGIN_MS

_ROUND_S = 0.75  # live windows gather this long, since the models cost less per window in bulk
_CROWD, _CROWDED_ROUND_S = 120, 0.3  # so many batches are bulk enough, and more would only make results late
_POLL_S = 1.0  # finds jobs that another process queued
_MOST_LIVE = 400
_BUSY_LIVE = 20  # with this many live jobs in a round, backlog goes in smaller pieces
_BUSY_REACH_MS, _IDLE_REACH_MS, _DRAINING_REACH_MS = 3 * 60_000, 15 * 60_000, 60 * 60_000

_log = logging.getLogger(__name__)


class Scheduler:
    def __init__(
        self,
        store: Store,
        runner: Runner,
        model_version: str,
        partitions: Collection[int] | None,
    ) -> None:
        self._store = store
        self._runner = runner
        self._model_version = model_version
        self._partitions = partitions
        self._woken = asyncio.Event()
        self._behind = asyncio.Event()
        self._taking = asyncio.Lock()
        self._busy: set[int] = set()  # the patients in a round
        self._batches = 0  # since the last round began
        self._crowded = asyncio.Event()

    def wake(self) -> None:
        """Take note of a batch that has been stored."""
        self._woken.set()
        self._batches += 1
        if self._batches >= _CROWD:
            self._crowded.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for _ in range(self._runner.rounds_at_once - 1):
                tasks.create_task(self._run_extra_rounds())
            while True:
                began = await self._catch_up(self._woken)
                await asyncio.sleep(began + _CROWDED_ROUND_S - time.monotonic())
                await _wait(self._crowded, began + _ROUND_S - time.monotonic())
                await _wait(self._woken, _POLL_S)

    async def drain(self) -> None:
        """Do every job, whether or not it is due."""
        jobs = self._store.jobs
        while await self.round(_DRAINING_REACH_MS, early=True) or await jobs.stretch(0, self._partitions):
            pass

    async def round(self, reach_ms: int = _IDLE_REACH_MS, early: bool = False) -> bool:
        """Do the live jobs and a piece of backlog. True if there may be more that should not wait."""
        async with self._taking:
            self._batches = 0
            self._crowded.clear()
            jobs, busy = self._store.jobs, tuple(self._busy)
            live = await jobs.live(_MOST_LIVE, self._partitions, busy, early)
            reach_ms = _BUSY_REACH_MS if len(live) >= _BUSY_LIVE else reach_ms
            backlog = await jobs.stretch(reach_ms, self._partitions, busy)
            patients = {job.patient for job in (*live, *backlog)}
            self._busy |= patients
        if is_behind := len(live) >= _MOST_LIVE or bool(backlog):
            self._behind.set()
        try:
            if patients:
                with metrics.ROUND_SECONDS.time():
                    await self._estimate_jobs([*live, *backlog])
        except Conflict:  # a patient was erased, and their jobs with them; the rest are still queued
            return True
        finally:
            self._busy -= patients
        return is_behind

    async def _run_extra_rounds(self) -> None:
        while True:
            await self._behind.wait()
            await self._catch_up(self._behind)
            await asyncio.sleep(_ROUND_S)  # rounds that fail must not call each other up without a pause

    async def _catch_up(self, call: asyncio.Event) -> float:
        """Run rounds until nothing is urgent, and return when the last one began."""
        while True:
            call.clear()
            began = time.monotonic()
            try:
                if await self.round():
                    continue
            except Unavailable as error:
                _log.warning("results cannot be stored now", extra={"cause": str(error)})
            except Exception:
                _log.exception("a round of windows failed")
            return began

    async def _estimate_jobs(self, jobs: list[Job]) -> None:
        due = stretches(jobs)
        metrics.STRETCHES.labels("log").inc(len(due))
        spans = [(stretch.patient, stretch.from_ms - MARGIN_MS, stretch.to_ms) for stretch in due]
        work = list(zip(due, await self._store.samples.read(spans), strict=True))
        model_number = await self._store.results.model_number(self._model_version)
        inferred = await self._runner.infer(model_number, work)
        metrics.WINDOWS.inc(len(inferred.records))
        metrics.FAILED_WINDOWS.inc(inferred.unread_windows + inferred.failed_windows)
        await asyncio.gather(*(self._log_misdated(*each) for each in inferred.misdated))
        erasures = [job for job in jobs if job.erased_until_ms is not None]
        cleared, sealed = await erased_records(self._store, erasures)
        await self._store.results.finish(jobs, cleared | inferred.records, sealed)

    async def _log_misdated(self, patient: int, misdated_span: Misdated) -> None:
        """Store a misdated span as samples are stored, so that its windows are made again."""
        await self._store.samples.append(patient, pack_misdated(misdated_span), ())
        self.wake()


async def _wait(event: asyncio.Event, at_most_s: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(at_most_s):
            await event.wait()
