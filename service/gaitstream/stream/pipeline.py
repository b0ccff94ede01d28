"""The pipeline: stores batches and has their windows estimated, on a hub or in a cluster's worker."""

from collections.abc import Collection

from gaitstream.process import metrics
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import Lane
from gaitstream.stream.intake import Batch
from gaitstream.stream.runners import InProcesses, InThread, Runner
from gaitstream.stream.scheduler import Scheduler
from gaitstream_models.inference.bundle import Models

_IDLE_MS = 60_000
# Past these, batches are refused until the models catch up: 10 s of a core's live work, 70 days of backlog.
_MOST_JOBS = {Lane.LIVE: 20_000, Lane.BACKLOG: 100_000}


class Pipeline:
    def __init__(
        self, store: Store, models: Models, partitions: Collection[int] | None = None, processes: int = 0
    ) -> None:
        """Run the models in up to `processes` processes until `close`, or with none, in a thread."""
        self._store = store
        self._heard_ms: dict[int, int] = {}  # when each patient's last batch came, for a minute
        self._overloaded = False
        self._runner: Runner = InProcesses(models, processes) if processes else InThread(models)
        self.scheduler = Scheduler(store, self._runner, models.version, partitions)

    def close(self) -> None:
        self._runner.close()

    async def accept(self, patient: int, batch: Batch) -> None:
        if self._overloaded:
            raise Unavailable("too many windows are waiting for the models")
        self._heard_ms[patient] = self._store.clock()
        try:
            await self._store.samples.append(patient, batch.blocks, batch.checks)
        finally:  # even a write that failed may have reached the log
            self.scheduler.wake()

    async def pending_windows(self, patient: int) -> int:
        return await self._store.jobs.pending_windows(patient)

    async def wait_until_stored(self, patient: int) -> None:
        """Return at once, since a batch is in the store before it is accepted."""

    async def forget(self, patient: int) -> None:
        self._heard_ms.pop(patient, None)

    async def probe(self) -> None:
        await self._store.probe()

    async def tidy(self) -> None:
        """End idle processes, and take stock of the patients and the queues."""
        self._runner.tidy()
        idle_before_ms = self._store.clock() - _IDLE_MS
        self._heard_ms = {key: at_ms for key, at_ms in self._heard_ms.items() if at_ms >= idle_before_ms}
        metrics.BUFFERED_PATIENTS.set(len(self._heard_ms))
        counts = {lane: await self._store.jobs.count(lane, most) for lane, most in _MOST_JOBS.items()}
        for lane, count in counts.items():
            metrics.QUEUED_JOBS.labels(lane.name.lower()).set(count)
        self._overloaded = any(counts[lane] >= most for lane, most in _MOST_JOBS.items())
