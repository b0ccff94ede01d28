"""The thread that runs the models.

It and the event loop take turns at the interpreter's lock, which numpy gives up hundreds of times a batch.
Across two cores each turn wakes the other core, and that costs a quarter of all the CPU. So on Linux the
two share the loop's core while the models run, and the loop has the first claim on it.
"""

import asyncio
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_NICER_BY = 10
_THREADS = Path("/proc/self/task")
_CORE_FIELD = 36  # of /proc's stat, after the command's name


def _lower_priority() -> None:
    if sys.platform == "linux":  # elsewhere it would hold for the whole process
        with suppress(OSError):
            os.nice(_NICER_BY)


_thread = ThreadPoolExecutor(1, "models", _lower_priority)


async def beside_the_loop(work: Callable[..., T], *arguments: Any) -> T:
    return await asyncio.get_running_loop().run_in_executor(
        _thread, _on_the_core_of, threading.get_native_id(), work, arguments
    )


def _on_the_core_of(loop_thread: int, work: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    if sys.platform != "linux":
        return work(*arguments)
    allowed = os.sched_getaffinity(loop_thread)
    with suppress(OSError, ValueError, IndexError):
        core = int((_THREADS / f"{loop_thread}/stat").read_text().rpartition(")")[2].split()[_CORE_FIELD])
        for thread in (0, loop_thread):
            os.sched_setaffinity(thread, {core})
    try:
        return work(*arguments)
    finally:
        for task in _THREADS.glob("*"):  # a thread that the loop began meanwhile has inherited the one core
            with suppress(OSError):
                os.sched_setaffinity(int(task.name), allowed)
