"""A process of a pool. Its parent sends it what every call shares, and then the calls, as pickles.

It holds nothing that its parent lacks, and ends the moment its input closes, however the parent died.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import BinaryIO

from gaitstream.process.logs import log_as_json
from gaitstream.process.tuning import tune_process


def main(niceness: int) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to a whole group, while the server still drains
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        with suppress(OSError):
            os.nice(niceness)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    log_as_json("warning")
    with suppress(EOFError, pickle.UnpicklingError):
        function, thread = pickle.load(sys.stdin.buffer), ThreadPoolExecutor(1)
        tune_process()
        while True:  # this thread goes straight back to the input, so it sees its end even during a call
            thread.submit(_answer, answers, partial(function, *pickle.load(sys.stdin.buffer)))
    os._exit(0)


def _answer(answers: BinaryIO, call: Callable[[], object]) -> None:
    try:
        answers.write(pickle.dumps(call(), pickle.HIGHEST_PROTOCOL))
        answers.flush()
    except BaseException as error:
        if not isinstance(error, OSError):
            sys.excepthook(type(error), error, error.__traceback__)
        os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
