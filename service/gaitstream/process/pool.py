"""Runs a function in processes that start on demand, are replaced when lost, and never outlive this one.

The standard library's pool cannot end one stuck call, and its processes survive a `kill -9` of their parent.
"""

import asyncio
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Generic, ParamSpec, TypeVar

from gaitstream.process.metrics import PoolMetrics

P = ParamSpec("P")
R = TypeVar("R")

_COMMAND = [sys.executable, "-P", "-m", "gaitstream.process.child"]
_LONGEST_CALL_S = 120  # a hundred times the longest usual one; a process that takes longer is stuck
_IDLE_S = 60
_PIPE_BYTES = 1 << 20


class ProcessLost(Exception):
    """A process died or hung. Its call may be made again."""


class Pool(Generic[P, R]):
    """Up to `most` processes. One starts only when all the others are busy."""

    def __init__(self, function: Callable[P, R], most: int, metrics: PoolMetrics, niceness: int = 0) -> None:
        self.most = most
        self._function = function
        self._metrics = metrics
        self._niceness = niceness
        self._turns = asyncio.Semaphore(most)
        self._threads = ThreadPoolExecutor(most)  # each waits on one process's pipes
        self._idle: list[_Process] = []  # the longest idle first

    async def __call__(self, *arguments: P.args, **_: P.kwargs) -> R:
        async with self._turns:
            process = self._idle.pop() if self._idle else None
            try:
                process = process or _Process(self._function, self._niceness, self._metrics)
                async with asyncio.timeout(_LONGEST_CALL_S):
                    loop = asyncio.get_running_loop()
                    answer = await loop.run_in_executor(self._threads, process.call, arguments)
            except BaseException as error:
                if process:
                    process.end()
                if not isinstance(error, OSError | EOFError | ValueError | pickle.UnpicklingError):
                    raise
                self._metrics.lost.inc()
                raise ProcessLost(repr(error)) from None
            self._idle.append(process)
            return answer  # type: ignore[return-value]

    def tidy(self) -> None:
        """End the processes, but one, that have been idle for a minute."""
        while len(self._idle) > 1 and self._idle[0].used_s < time.monotonic() - _IDLE_S:
            self._idle.pop(0).end()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()
        self._threads.shutdown(wait=False)


class _Process:
    def __init__(self, function: object, niceness: int, metrics: PoolMetrics) -> None:
        env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        command = [*_COMMAND, str(niceness)]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env)
        assert self._child.stdin
        assert self._child.stdout
        self._calls, self._answers = self._child.stdin, self._child.stdout
        if sys.platform == "linux":
            import fcntl

            for pipe in self._calls, self._answers:
                with suppress(OSError):  # a call is megabytes, and each filling of a pipe wakes both sides
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._unsent = [function]
        self._metrics = metrics
        self.used_s = time.monotonic()
        metrics.running.inc()

    def call(self, arguments: object) -> object:
        messages, self._unsent = [*self._unsent, arguments], []
        for message in messages:
            self._calls.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        self._calls.flush()
        answer = pickle.load(self._answers)
        self.used_s = time.monotonic()
        return answer

    def end(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in self._calls, self._answers:
            with suppress(OSError):
                pipe.close()
        self._metrics.running.dec()
