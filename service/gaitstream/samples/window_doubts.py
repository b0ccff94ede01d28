"""The doubts stored with a window, as bits of `device_doubts` that must never change, and their words."""

from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.devices import DEVICES


class Doubt(IntFlag):
    TWO_SOURCES = 1
    UNRELIABLE_TIMES = 2
    WRONG_RATE = 4
    BLENDED = 8
    GYRO_UNIT = 16
    GYRO_TIMES = 32
    GYRO_DEAD = 64


_SENTENCES = {
    Doubt.TWO_SOURCES: (
        "Two sources sent different {} samples for the same time. Each window took the one that moved more, "
        "which may not have been with the patient."
    ),
    Doubt.UNRELIABLE_TIMES: "The true times of some {} samples cannot be recovered, so they give no speed.",
    Doubt.WRONG_RATE: (
        "Some {} batches overlap, so the rate that they state (rate_hz) is too low. They give no speed."
    ),
    Doubt.BLENDED: (
        "One source sent different {} samples for the same time, so they give no speed. "
        "Check their rate and times, and give each collector its own source or token."
    ),
    Doubt.GYRO_UNIT: (
        "The {} gyroscope does not fit its unit, as when deg/s and rad/s are mixed up. "
        "It was left out, so the speed is less sure."
    ),
    Doubt.GYRO_TIMES: "The {} gyroscope has unreliable times. It was left out, so the speed is less sure.",
    Doubt.GYRO_DEAD: (
        "The {} gyroscope gives only noise, or is stuck. It was left out, so the speed is less sure."
    ),
}
# One odd window is a dropped phone or a bumpy road. A faulty gyroscope shows in every window of a walk.
_FEWEST_WINDOWS = {Doubt.GYRO_UNIT: 3, Doubt.GYRO_DEAD: 3}


def doubt_sentences(device_doubts: NDArray[np.uint8]) -> list[str]:
    """A warning for each doubt in the `device_doubts` of some windows, such as a day's."""
    flagged = device_doubts[device_doubts.any(axis=1)]
    return [
        sentence.format(device.replace("_", " "))
        for column, device in enumerate(DEVICES if len(flagged) else ())
        for doubt, sentence in _SENTENCES.items()
        if np.count_nonzero(flagged[:, column] & int(doubt)) >= _FEWEST_WINDOWS.get(doubt, 1)
    ]
