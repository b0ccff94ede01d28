"""The first release's source, from git's history."""

import io
import subprocess
import tarfile

from tests import needs

FIRST_RELEASE = "2f841cd"


def first_release(folder, *paths):
    """Unpacks it, or only these paths of it, into `folder`."""
    command = [needs.program("git", "git"), "-C", needs.ROOT, "archive", FIRST_RELEASE, *paths]
    run = subprocess.run(command, capture_output=True, check=False)
    if run.returncode:
        needs.lacking(f"the checkout's history does not reach the first release, {FIRST_RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(run.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder
