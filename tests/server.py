"""Real gaitstream processes on loopback."""

import json
import os
import socket
import ssl
import subprocess
import sys
import tempfile
import time

import httpx

ADMIN_TOKEN = "an-admin-token-for-tests"
COMMAND = [sys.executable, "-m", "gaitstream"]
_TRUST = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # these speak plain HTTP, and need not load certificates

# As in an install, the source is compiled once, and not by each process that starts.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, timeout_s=60):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.05)
    return value


def gaitstream(*arguments, env=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=180,
        check=False,
        **options,
    )


class Process:
    """A long-running sub-command. It is up once it has logged `ready`."""

    command = COMMAND

    def __init__(self, arguments, env, ready):
        self.arguments, self.env, self.ready = list(arguments), dict(env), ready
        self.process = None
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self._log.close()

    def start(self):
        seen = len(self.log())
        command = [*self.command, *map(str, self.arguments)]
        self.process = subprocess.Popen(
            command, env=os.environ | self.env, stdout=self._log, stderr=self._log
        )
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

    def __init__(self, data_dir, env=None, flags=()):
        env = {"GAITSTREAM_ADMIN_TOKEN": ADMIN_TOKEN, **(env or {})}
        self.data_dir, self.port = data_dir, free_port()
        self.url, self.admin_token = f"http://127.0.0.1:{self.port}", env["GAITSTREAM_ADMIN_TOKEN"]
        super().__init__(["serve", "--data-dir", data_dir, "--port", self.port, *flags], env, '"listening"')

    def http(self, token=None):
        headers = {"Authorization": f"Bearer {token or self.admin_token}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=_TRUST)

    def metric(self, name):
        """The sum of the series whose names begin so."""
        with self.http() as api:
            lines = api.get("/metrics").raise_for_status().text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))
