"""The words for why a window, walk or day has no speed."""

import numpy as np

from gaitstream_models.estimates import Estimates, Problem

NO_LONG_WALK = "no walk of at least"  # and the minutes

_WORDS = {
    Problem.LOOKS_LIKE_G: "the acceleration looks like g, not m/s2",
    Problem.NO_GRAVITY: "the acceleration has no gravity",
    Problem.IMPLAUSIBLE: "the acceleration is not plausible",
    Problem.UNSUPPORTED_CARRY: "the device was carried in a way that gives no reliable speed",
    Problem.MODEL_FAILED: "a model failed on these samples",
    Problem.UNRELIABLE_TIMES: "the samples' true times cannot be recovered",
    Problem.UNFAMILIAR_GAIT: "the gait is too unlike any that the models learned from",
    Problem.SUPPORTED_WRIST: "the wrist hardly moved, as when it rests on a rail, a frame or a trolley",
    Problem.STUCK_AXIS: "one axis of the accelerometer is stuck",
    Problem.RATE_TOO_LOW: "the sensor's rate is too low for the models",
}


def commonest_problem(estimates: Estimates) -> str | None:
    """The words for the commonest problem in these windows. A mere lack of samples is none."""
    codes = np.concatenate([estimates["problem"], estimates["device_problem"].ravel()])
    telling = codes[codes > Problem.TOO_FEW_SAMPLES]
    return _WORDS[Problem(int(np.bincount(telling).argmax()))] if len(telling) else None


def problem_words(problem: int, device_problems: list[int]) -> str | None:
    return _WORDS.get(Problem(problem)) or _WORDS.get(Problem(max(device_problems)))
