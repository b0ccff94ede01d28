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

UNPRIVILEGED = "nobody" if os.geteuid() == 0 else None  # PostgreSQL and PgBouncer refuse to run as root


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = Path(needs.program("initdb", "postgresql", debian)).resolve().parent
        self.port, self.process = free_port(), None

    def __enter__(self):
        self._folder = tempfile.mkdtemp(prefix="gaitstream-postgres-")
        if UNPRIVILEGED:
            shutil.chown(self._folder, UNPRIVILEGED)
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
            [self._bin / "postgres", *flags], user=UNPRIVILEGED, cwd="/", stderr=subprocess.DEVNULL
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
        return subprocess.run(command, user=UNPRIVILEGED, cwd="/", capture_output=True, check=check)


class Nats:
    def __init__(self, folder, flags=()):
        self._flags = flags
        self._program = needs.program("nats-server", "nats-server", ["/usr/sbin"])
        self._folder, self._port, self.process = folder, free_port(), None
        self.url = f"nats://127.0.0.1:{self._port}"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [self._program, "-js", "-sd", self._folder, "-a", "127.0.0.1", "-p", str(self._port)]
        self.process = subprocess.Popen([*command, *self._flags], stderr=subprocess.DEVNULL)
        eventually(lambda: listens(self._port))
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def three_nats(folder):
    """By name. Each syncs every write, if it is new enough to have that setting."""
    program = needs.program("nats-server", "nats-server", ["/usr/sbin"])
    (folder / "sync.conf").write_text("jetstream { sync_interval: always }")
    check = subprocess.run([program, "-t", "-c", folder / "sync.conf"], capture_output=True)
    syncing = [] if check.returncode else ["-c", folder / "sync.conf"]
    routes = {f"n{number}": f"nats://127.0.0.1:{free_port()}" for number in range(3)}
    with ExitStack() as stack:
        common = [*syncing, "--cluster_name", "test", "--routes", ",".join(routes.values())]
        yield {
            name: stack.enter_context(Nats(folder / name, [*common, "--name", name, "--cluster", route]))
            for name, route in routes.items()
        }


@contextmanager
def pgbouncer(postgres, url):
    """The URL of the same database through PgBouncer, in session mode and otherwise as it comes."""
    program, port = needs.program("pgbouncer", "pgbouncer", ["/usr/sbin"]), free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        Path(folder, "users").write_text('"test" ""\n')
        Path(folder, "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\npool_mode = session\nauth_type = trust\n"
            f"auth_file = {folder}/users\n"
        )
        with subprocess.Popen([program, "-q", f"{folder}/ini"], user=UNPRIVILEGED, cwd="/") as process:
            try:
                eventually(lambda: listens(port))
                yield url.replace(str(postgres.port), str(port), 1)
            finally:
                process.kill()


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
