"""Where the models run: in a thread of this process, or in processes of their own."""

import asyncio
from functools import partial
from typing import Protocol

from gaitstream.process import metrics
from gaitstream.process.pool import Pool, ProcessLost
from gaitstream.store.engines.database import Unavailable
from gaitstream.stream.inference import Inferred, Work, infer
from gaitstream_models.inference.bundle import Models

_NICER_BY = 5  # acknowledgements come first


class Runner(Protocol):
    rounds_at_once: int

    async def infer(self, model_number: int, work: Work) -> Inferred:
        """Estimate a round's windows. Raises Unavailable if the work is to be tried again."""

    def tidy(self) -> None: ...

    def close(self) -> None: ...


class InThread:
    """Runs the models in a thread, for a program that is itself one of many, such as a cluster's worker."""

    rounds_at_once = 1

    def __init__(self, models: Models) -> None:
        self._models = models

    async def infer(self, model_number: int, work: Work) -> Inferred:
        return await asyncio.to_thread(infer, self._models, model_number, work)

    def tidy(self) -> None:
        pass

    def close(self) -> None:
        pass


class InProcesses:
    """Runs the models in a pool. It is sent the server's own, so a changed folder cannot mix two versions."""

    def __init__(self, models: Models, most: int) -> None:
        self.rounds_at_once = most + 1  # one round is read or stored while the others are estimated
        self._pool = Pool(partial(infer, models), most, metrics.MODEL_PROCESSES, _NICER_BY)

    async def infer(self, model_number: int, work: Work) -> Inferred:
        try:
            return await self._pool(model_number, work)
        except ProcessLost as error:
            raise Unavailable(f"a model process was lost ({error}); another takes its work") from None

    def tidy(self) -> None:
        self._pool.tidy()

    def close(self) -> None:
        self._pool.close()
