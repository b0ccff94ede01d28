"""Sets the interpreter and the process up for a long run under load."""

import gc
import os
import sys
from contextlib import suppress

_SWITCH_THREADS_S = 0.001  # another thread must not keep acknowledgements waiting
_MOST_PROCESSES = 4  # more than one event loop can feed; a container may also see cores it cannot use


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def most_processes() -> int:
    """How many processes of one kind a server may run."""
    return min(usable_cores(), _MOST_PROCESSES)


def tune_process() -> None:
    sys.setswitchinterval(_SWITCH_THREADS_S)
    gc.freeze()  # what start-up made lives for good, so no collection need walk it
    gc.set_threshold(20_000, 20, 20)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # each patient's collector keeps a connection open
            _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
