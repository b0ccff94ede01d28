"""Shares the decoding of batches among processes, a group of bodies at a time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress

from gaitstream.api.decoding import Received, Sent, read_all
from gaitstream.process import metrics
from gaitstream.process.pool import Pool, ProcessLost
from gaitstream.process.tuning import most_processes
from gaitstream.runtime.background_tasks import every, running
from gaitstream.samples.errors import BadInput
from gaitstream.store.engines.database import Unavailable

_INLINE_BYTES = 128 * 1024  # any less is read in the time that it would take to send it to a process
_GROUP_BYTES = 1024 * 1024  # about ten milliseconds of work, so that a crowd's bodies reach every process

_Waiting = tuple[Sent, asyncio.Future[Received]]


class Decoders:
    """Bodies that wait at the same time are read together. A quiet service starts no process."""

    def __init__(self) -> None:
        self._pool = Pool(read_all, max(2, most_processes()), metrics.DECODER_PROCESSES)
        self._large = asyncio.Semaphore(self._pool.most - 1)  # so that live batches wait for no upload
        self._waiting: list[_Waiting] = []
        self._waiting_bytes = 0
        self._reading: set[asyncio.Task[None]] = set()

    async def read(self, sent: Sent) -> Received:
        """Decode, check and pack a body. Raises BadInput, or Unavailable."""
        loop = asyncio.get_running_loop()
        received: asyncio.Future[Received] = loop.create_future()
        if len(sent.body) >= _GROUP_BYTES:
            async with self._large:
                await self._answer([(sent, received)])
        else:
            if not self._waiting:
                loop.call_soon(self._send_off)
            self._waiting.append((sent, received))
            self._waiting_bytes += len(sent.body)
            if self._waiting_bytes >= _GROUP_BYTES:
                self._send_off()
        return await received

    async def tidy(self) -> None:
        self._pool.tidy()

    def close(self) -> None:
        self._pool.close()

    def _send_off(self) -> None:
        group, self._waiting, self._waiting_bytes = self._waiting, [], 0
        if group:
            self._reading.add(task := asyncio.create_task(self._answer(group)))
            task.add_done_callback(self._reading.discard)

    async def _answer(self, group: list[_Waiting]) -> None:
        answers: list[Received | Exception]
        try:
            answers = [*await self._read_all([sent for sent, _ in group])]
        except Exception as error:
            if len(group) > 1:  # one body's fault must not fail the others
                await asyncio.gather(*(self._answer([each]) for each in group))
                return
            answers = [error]
        for (_, received), answer in zip(group, answers, strict=True):
            if received.cancelled():
                continue
            if isinstance(answer, Exception):
                received.set_exception(answer)
            else:
                received.set_result(answer)

    async def _read_all(self, sent: list[Sent]) -> list[Received | BadInput]:
        if sum([len(each.body) for each in sent]) < _INLINE_BYTES:
            return read_all(sent)
        for _ in range(self._pool.most + 1):  # every idle process may have died; some apps never send again
            with suppress(ProcessLost):
                return await self._pool(sent)
        raise Unavailable("the processes that decode batches keep being lost")


@asynccontextmanager
async def open_decoders() -> AsyncIterator[Decoders]:
    with closing(Decoders()) as decoders:
        async with running(every(10, "decoders", decoders.tidy)):
            yield decoders
