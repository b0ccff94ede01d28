"""The bridge as a process of its own, on a given bus."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

COMMAND = [sys.executable, "-m", "gaitstream", "bridge"]


def bridge(bus, *arguments):
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus, "COLUMNS": "100"}
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


@contextmanager
def running_bridge(bus, *arguments):
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus}
    with subprocess.Popen([*COMMAND, "run", *map(str, arguments)], env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("The condition never came true.")
