"""The source of each release, from git's history."""

import io
import subprocess
import tarfile

from tests import needs

RELEASES = {1: "2f841cd", 2: "001d746"}


def release(number, folder, *paths):
    """Unpacks it, or only these paths of it, into `folder`."""
    command = [needs.program("git", "git"), "-C", needs.ROOT, "archive", RELEASES[number], *paths]
    run = subprocess.run(command, capture_output=True, check=False)
    if run.returncode:
        needs.lacking(f"the checkout's history does not reach release {number}, {RELEASES[number]}")
    with tarfile.open(fileobj=io.BytesIO(run.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def first_release(folder, *paths):
    return release(1, folder, *paths)
