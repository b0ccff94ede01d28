"""The pipeline: stores batches and has their windows estimated, on a hub or in a cluster's worker."""

from collections.abc import Collection

from gaitstream.process import metrics
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import Lane
from gaitstream.stream.intake import Batch
from gaitstream.stream.ring_buffer import PatientBuffers
from gaitstream.stream.runners import InProcesses, InThread, Runner
from gaitstream.stream.scheduler import Scheduler
from gaitstream_models.inference.bundle import Models

_IDLE_MS = 60_000
_MOST_BUFFERED = 4000  # patients; any more are served from the log
# Past these, batches are refused until the models catch up: 10 s of a core's live work, 70 days of backlog.
_MOST_JOBS = {Lane.LIVE: 20_000, Lane.BACKLOG: 100_000}


class Pipeline:
    def __init__(
        self, store: Store, models: Models, partitions: Collection[int] | None = None, processes: int = 0
    ) -> None:
        """Run the models in up to `processes` processes until `close`, or with none, in a thread."""
        self._store = store
        self._buffers: dict[int, PatientBuffers] = {}
        self._overloaded = False
        self._runner: Runner = InProcesses(models, processes) if processes else InThread(models)
        self.scheduler = Scheduler(store, self._runner, models.version, self._buffers, partitions)

    def close(self) -> None:
        self._runner.close()

    async def accept(self, patient: int, batch: Batch) -> None:
        if self._overloaded:
            raise Unavailable("too many windows are waiting for the models")
        buffers = self._buffers.get(patient) or await self._new_buffers(patient)
        buffers.used_ms = self._store.clock()
        buffers.writes += 1
        buffered = False
        try:
            await self._store.samples.append(patient, batch.blocks, batch.checks)
            if batch.streams and len(self._buffers) <= _MOST_BUFFERED:
                buffers.add(batch.streams)
                buffered = True
        finally:
            if not buffered:  # even a write that failed may have reached the log
                buffers.complete_after_ms = max(buffers.complete_after_ms, batch.blocks[-1].end_ms + 1)
            buffers.writes -= 1
            self.scheduler.wake()

    async def pending_windows(self, patient: int) -> int:
        return await self._store.jobs.pending_windows(patient)

    async def wait_until_stored(self, patient: int) -> None:
        """Return at once, since a batch is in the store before it is accepted."""

    async def forget(self, patient: int) -> None:
        self._buffers.pop(patient, None)

    async def probe(self) -> None:
        await self._store.probe()

    async def tidy(self) -> None:
        """Free the buffers of idle patients and idle processes, and take stock of the queues."""
        self._runner.tidy()
        idle_before_ms = self._store.clock() - _IDLE_MS
        for patient, buffers in list(self._buffers.items()):
            if buffers.used_ms < idle_before_ms and not buffers.writes:
                del self._buffers[patient]
        metrics.BUFFERED_PATIENTS.set(len(self._buffers))
        counts = {lane: await self._store.jobs.count(lane, most) for lane, most in _MOST_JOBS.items()}
        for lane, count in counts.items():
            metrics.QUEUED_JOBS.labels(lane.name.lower()).set(count)
        self._overloaded = any(counts[lane] >= most for lane, most in _MOST_JOBS.items())

    async def _new_buffers(self, patient: int) -> PatientBuffers:
        last_ms = await self._store.devices.last_sample_ms(patient)
        return self._buffers.setdefault(patient, PatientBuffers(last_ms + 1 if last_ms else 0))
