"""Real gaitstream processes on loopback."""

import itertools
import json
import os
import random
import socket
import ssl
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx

from tests.forking import Forked

ADMIN_TOKEN = "an-admin-token-for-tests"
COMMAND = [sys.executable, "-m", "gaitstream"]
_TRUST = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # these speak plain HTTP, and need not load certificates

# As in an install, the source is compiled once, and not by each process that starts.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


# Below the ports of outgoing connections, one of which could take a port before its server starts.
# Each of pytest's workers has a thousand of its own.
_FIRST_PORT = 12_000 + 1000 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw19")[2:]) % 20)
_PORTS = itertools.cycle(random.SystemRandom().sample(range(_FIRST_PORT, _FIRST_PORT + 1000), 1000))


def free_port():
    for port in itertools.islice(_PORTS, 1000):
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError(f"no port from {_FIRST_PORT} on is free")


def eventually(condition, timeout_s=60):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.05)
    return value


def gaitstream(*arguments, env=None, input=""):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("input", "output", "errors")]
        for file, text in zip(files, (input, "", ""), strict=True):
            file.write_text(text)
        process = _launch(arguments, env or {}, files)
        try:
            code = process.wait(180)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, code, files[1].read_text(), files[2].read_text())


def _launch(arguments, env, files, command=None):
    """With no command, a test gets a fork. A benchmark does not, since it measures memory and start-up."""
    for_the_interpreter = any(name.startswith("PYTHON") for name in env)
    arguments, env = list(map(str, arguments)), os.environ | env
    if "PYTEST_CURRENT_TEST" in os.environ and not (command or for_the_interpreter):
        return Forked(arguments, env, files)
    with files[0].open() as input, files[1].open("a") as output, files[2].open("a") as errors:
        streams = {"stdin": input, "stdout": output, "stderr": errors}
        return subprocess.Popen([*(command or COMMAND), *arguments], env=env, **streams)


class Process:
    """A long-running sub-command. It is up once it has logged `ready`. A `fresh` one is no fork."""

    def __init__(self, arguments, env, ready, fresh=False):
        self.arguments, self.env, self.ready = list(arguments), dict(env), ready
        self.process, self.command = None, COMMAND if fresh else None
        self._log = tempfile.NamedTemporaryFile("a+")  # noqa: SIM115

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self._log.close()

    def start(self):
        seen = len(self.log())
        files = Path(os.devnull), Path(self._log.name), Path(self._log.name)
        self.process = _launch(self.arguments, self.env, files, self.command)
        try:
            eventually(lambda: self.ready in self.log()[seen:] or self.process.poll() is not None, 120)
            assert self.process.poll() is None, self.log()
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def log(self):
        return os.pread(self._log.fileno(), 2**26, 0).decode()

    def entries(self):
        return [json.loads(line) for line in self.log().splitlines()]


class Server(Process):
    """`gaitstream serve`. It keeps its port across restarts."""

    def __init__(self, data_dir, env=None, flags=(), fresh=False):
        env = {"GAITSTREAM_ADMIN_TOKEN": ADMIN_TOKEN, **(env or {})}
        self.data_dir, self.port = data_dir, free_port()
        self.url, self.admin_token = f"http://127.0.0.1:{self.port}", env["GAITSTREAM_ADMIN_TOKEN"]
        arguments = ["serve", "--data-dir", data_dir, "--port", self.port, *flags]
        super().__init__(arguments, env, '"listening"', fresh)

    def http(self, token=None):
        headers = {"Authorization": f"Bearer {token or self.admin_token}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=_TRUST)

    def metric(self, name):
        """The sum of the series whose names begin so."""
        with self.http() as api:
            lines = api.get("/metrics").raise_for_status().text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))
