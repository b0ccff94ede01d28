"""A process that runs the models. Its server sends it them, and then rounds of work, as pickles.

It holds nothing that is not also in the store, and ends the moment its input closes, however the server died.
"""

import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import BinaryIO

from gaitstream.process.logs import log_as_json
from gaitstream.process.tuning import tune_process
from gaitstream.stream.inference import Work, infer
from gaitstream_models.inference.bundle import Models

_NICER_BY = 5  # acknowledgements come first


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to a whole group, while the server still drains
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        with suppress(OSError):
            os.nice(_NICER_BY)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    log_as_json("warning")
    with suppress(EOFError, pickle.UnpicklingError):
        models, thread = pickle.load(sys.stdin.buffer), ThreadPoolExecutor(1)
        tune_process()
        while True:  # this thread goes straight back to the input, so it sees its end even during a round
            thread.submit(_answer, answers, models, *pickle.load(sys.stdin.buffer))
    os._exit(0)


def _answer(answers: BinaryIO, models: Models, model_number: int, work: Work) -> None:
    try:
        pickle.dump(infer(models, model_number, work), answers)
        answers.flush()
    except BaseException as error:
        if not isinstance(error, OSError):
            sys.excepthook(type(error), error, error.__traceback__)
        os._exit(1)


if __name__ == "__main__":
    main()
