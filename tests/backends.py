"""Private PostgreSQL and NATS servers on loopback."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests import needs
from tests.server import Process, Server, eventually, free_port


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = Path(needs.program("initdb", "postgresql", debian)).resolve().parent
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        self.port, self.process = free_port(), None

    def __enter__(self):
        self._folder = tempfile.mkdtemp(prefix="gaitstream-postgres-")
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            "initdb", "-D", self._folder, "-U", "test", "-A", "trust", "-E", "UTF8", "--no-sync", check=True
        )
        return self.start()

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        flags = ["-D", self._folder, "-p", str(self.port), "-h", "127.0.0.1", "-k", ""]
        self.process = subprocess.Popen(
            [self._bin / "postgres", *flags], user=self._user, cwd="/", stderr=subprocess.DEVNULL
        )
        eventually(lambda: self._run("pg_isready", *self._address()).returncode == 0)
        return self

    def stop(self):
        """Without a checkpoint, as in a crash."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def new_database(self):
        name = f"test_{secrets.token_hex(6)}"
        self._run("createdb", *self._address(), name, check=True)
        return f"postgresql://test@127.0.0.1:{self.port}/{name}"

    def _address(self):
        return "-h", "127.0.0.1", "-p", str(self.port), "-U", "test"

    def _run(self, name, *arguments, check=False):
        command = [self._bin / name, *arguments]
        return subprocess.run(command, user=self._user, cwd="/", capture_output=True, check=check)


class Nats:
    def __init__(self, folder):
        self._program = needs.program("nats-server", "nats-server", ["/usr/sbin"])
        self._folder, self._port, self.process = folder, free_port(), None
        self.url = f"nats://127.0.0.1:{self._port}"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [self._program, "-js", "-sd", self._folder, "-a", "127.0.0.1", "-p", str(self._port)]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._listens)
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0


class Worker(Process):
    def __init__(self, env):
        super().__init__(["worker"], env, '"partitions taken"')

    def partitions(self):
        changes = [entry for entry in self.entries() if entry["message"].startswith("partitions")]
        return changes[-1].get("partitions", 0)


def cluster_env(postgres, nats):
    return {"GAITSTREAM_POSTGRES_URL": postgres.new_database(), "GAITSTREAM_NATS_URL": nats.url}


@contextmanager
def small_cluster(folder, postgres):
    """One API node, with one worker behind it."""
    with ExitStack() as stack:
        env = cluster_env(postgres, stack.enter_context(Nats(folder / "nats")))
        node = stack.enter_context(Server(folder / "unused", env))
        node.worker = stack.enter_context(Worker(env))
        yield node
