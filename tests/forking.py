"""Starts `gaitstream` as a fork of a process that has loaded the libraries, which is most of a start's cost.

It is still a process of its own, and imports all of the project's code afresh.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
from multiprocessing import forkserver
from unittest import mock

# None of them reads a setting or starts a thread on import. onnxruntime does both, so it is not here.
_LIBRARIES = [
    *("aiosqlite", "asyncpg", "fastapi", "filelock", "httpx", "msgspec", "nats", "numpy"),
    *("prometheus_client", "pydantic_settings", "segno", "typer", "uvicorn", "uvloop"),
    "pytest",  # multiprocessing imports the main script again in each child
]


class Forked:
    """As much of Popen as the tests use. `files` are the paths of its input, output and errors."""

    def __init__(self, arguments, env, files):
        forkserver.set_forkserver_preload(_LIBRARIES)
        with mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):  # as the command sets it for itself
            forkserver.ensure_running()
        self.args = arguments
        cores = os.sched_getaffinity(0) if sys.platform == "linux" else None
        context = multiprocessing.get_context("forkserver")
        self._child = context.Process(target=_run, args=(arguments, env, files, cores))
        self._child.start()
        self.pid, self.kill, self.terminate = self._child.pid, self._child.kill, self._child.terminate

    def poll(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)


def _run(arguments, env, files, cores):
    if cores:
        os.sched_setaffinity(0, cores)
    for number, path in enumerate(files):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin = os.fdopen(0)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["gaitstream", *arguments]
    runpy.run_module("gaitstream", run_name="__main__")
