"""Where the models run: in a thread of this process, or in processes of their own."""

import asyncio
import os
import pickle
import subprocess
import sys
import time
from contextlib import suppress
from typing import Protocol

from gaitstream.process import metrics
from gaitstream.store.engines.database import Unavailable
from gaitstream.stream.inference import Inferred, Work, infer
from gaitstream_models.inference.bundle import Models

_COMMAND = [sys.executable, "-P", "-m", "gaitstream.stream.model_process"]
_LONGEST_ROUND_S = 120  # a hundred times the usual; a process that takes longer is stuck
_IDLE_S = 60
_PIPE_BYTES = 1 << 20


class Runner(Protocol):
    rounds_at_once: int

    async def infer(self, model_number: int, work: Work) -> Inferred:
        """Estimate a round's windows. Raises Unavailable if the work is to be tried again."""

    def tidy(self) -> None: ...

    def close(self) -> None: ...


class InThread:
    """Runs the models in a thread, for a program that is itself one of many: a worker, or `analyze`."""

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
    """Runs the models in processes. One starts only when all the others are busy, so a quiet hub has one."""

    def __init__(self, models: Models, most: int) -> None:
        self.rounds_at_once = most + 1  # one round is read or stored while the others are estimated
        self._models = models
        self._turns = asyncio.Semaphore(most)
        self._idle: list[_Process] = []  # the longest idle first

    async def infer(self, model_number: int, work: Work) -> Inferred:
        async with self._turns:
            process = self._idle.pop() if self._idle else None
            try:
                process = process or _Process(self._models)
                async with asyncio.timeout(_LONGEST_ROUND_S):
                    inferred = await asyncio.to_thread(process.infer, model_number, work)
            except BaseException as error:
                if process:
                    process.end()
                if not isinstance(error, OSError | EOFError | ValueError | pickle.UnpicklingError):
                    raise
                metrics.LOST_MODEL_PROCESSES.inc()
                raise Unavailable(f"a model process was lost ({error!r}); another takes its work") from None
            self._idle.append(process)
            return inferred

    def tidy(self) -> None:
        while len(self._idle) > 1 and self._idle[0].used_s < time.monotonic() - _IDLE_S:
            self._idle.pop(0).end()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()


class _Process:
    """One model process. It is sent the server's own models, so a changed folder cannot mix two versions."""

    def __init__(self, models: Models) -> None:
        env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._child = subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env)
        assert self._child.stdin
        assert self._child.stdout
        self._requests, self._answers = self._child.stdin, self._child.stdout
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):  # a round is megabytes, and each filling of the pipe wakes both sides
                fcntl.fcntl(self._requests, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._unsent: list[object] = [models]
        self.used_s = time.monotonic()
        metrics.MODEL_PROCESSES.inc()

    def infer(self, model_number: int, work: Work) -> Inferred:
        messages, self._unsent = [*self._unsent, (model_number, work)], []
        for message in messages:
            self._requests.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        self._requests.flush()
        inferred: Inferred = pickle.load(self._answers)
        self.used_s = time.monotonic()
        return inferred

    def end(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in self._requests, self._answers:
            with suppress(OSError):
                pipe.close()
        metrics.MODEL_PROCESSES.dec()
