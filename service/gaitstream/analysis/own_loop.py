"""Runs a coroutine from plain code, whether or not the caller's thread has an event loop."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import Future
from threading import Event, Thread
from typing import Any, TypeVar

T = TypeVar("T")
_WAKE_S = 0.2  # on Windows, Ctrl-C does not end a wait that has no limit


def run_in_own_loop(work: Coroutine[Any, Any, T]) -> T:
    """Run it on a thread of its own, which leaves the caller's loop and signal handlers alone.

    If the wait is interrupted, as by Ctrl-C, the work is cancelled and allowed to clean up.
    """
    tasks: list[asyncio.Task[T]] = []
    stop, ended = Future[None](), Event()

    async def until_stopped() -> None:
        tasks.append(task := asyncio.create_task(work))
        asyncio.wrap_future(stop).add_done_callback(lambda _: task.cancel())
        await asyncio.wait([task])

    def run() -> None:
        try:
            asyncio.run(until_stopped())
        finally:
            ended.set()

    thread = Thread(target=run, name="gaitstream")
    try:
        thread.start()
        while not ended.wait(_WAKE_S):
            pass
    finally:
        stop.cancel()
        if thread.ident:
            ended.wait()
    return tasks[0].result()
