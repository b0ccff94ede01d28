"""A process's children, from Linux's own accounts."""

from contextlib import suppress
from pathlib import Path

from tests import needs


def stat_of(pid):
    """The fields after the command's name, or none if the process has ended."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return fields if fields[0] != "Z" else []
    return []


def children_of(pid):
    if not Path("/proc/self/stat").exists():
        needs.lacking("only Linux lists a process's children in /proc")
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    return [each for each in pids if stat_of(each)[1:2] == [str(pid)]]
