"""An API node's intake: batches go to the stream, for whichever worker has the patient."""

import asyncio

from gaitstream.cluster.jetstream import BatchStream
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.stream.intake import Batch

_POLLS, _POLL_S = 100, 0.1


class Publisher:
    def __init__(self, stream: BatchStream, store: Store) -> None:
        self._stream = stream
        self._store = store

    async def accept(self, patient: int, batch: Batch) -> None:
        await self._stream.publish(patient, batch)

    async def pending_windows(self, patient: int) -> int:
        # In this order: a batch leaves the stream only after its jobs are in the store.
        return await self._stream.waiting(patient) + await self._store.jobs.pending_windows(patient)

    async def wait_until_stored(self, patient: int) -> None:
        for _ in range(_POLLS):
            if not await self._stream.waiting(patient):
                return
            await asyncio.sleep(_POLL_S)
        raise Unavailable("some of the patient's batches still wait for a worker")

    async def forget(self, patient: int) -> None:
        await self._stream.purge(patient)

    async def probe(self) -> None:
        await self._stream.probe()
        await self._store.probe()
