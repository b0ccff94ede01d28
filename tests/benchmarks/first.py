"""The first release, to measure beside."""

import os
import subprocess
import sys

from tests.release import first_release

PACKAGES = ("bridge", "client", "models", "service")


def both_versions(folder):
    """By name, the environments in which Python imports the first release, and this checkout."""
    source = first_release(folder / "source", *PACKAGES)
    env = {"PYTHONPATH": os.pathsep.join(str(source / package) for package in PACKAGES)}
    asking = [sys.executable, "-c", "import gaitstream; print(gaitstream.__file__)"]
    assert subprocess.check_output(asking, env=os.environ | env, text=True).startswith(str(source))
    return {"first release": env, "today": {}}
