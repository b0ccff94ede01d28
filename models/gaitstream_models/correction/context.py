"""Judges each window that may be walking in the light of the minute before and the minute after it.

Five seconds on a bus or behind a vacuum cleaner can pass for walking, and five seconds of a walk can look
like anything. So the models store a speed for every window that might be walking, with the recogniser's
chances, and here its neighbours add their own chances to the log of those: one mean-field step of a Markov
random field. The sums are of whole numbers, so the verdict does not depend on how much was read with it.
"""

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import (
    ACTIVITY_OF,
    STEPS_PER_NAT,
    Activity,
    Estimates,
    Verdict,
    blank_estimates,
)

# For each reach, what one sure neighbour within it adds to a class, in the order of Verdict. Rest has
# little say, since most walks at home are short. A ride lasts minutes, so it reaches furthest.
SAYS = {
    5_000: (0.3, 0.75, 0.7, 0.5, 0.5, 0.5),
    20_000: (0.08, 0.25, 0.33, 0.25, 0.2, 0.3),
    60_000: (0.0, 0.01, 0.03, 0.03, 0.2, 0.2),
}
REACH_MS = max(SAYS)

_SURE = 1000
_CHANCES = np.rint(_SURE * np.exp(-np.arange(256) / STEPS_PER_NAT)).astype(np.int64)
_OF_WALKING = (
    *("speed_mps", "noise_sd_mps", "offset_sd_mps", "stride_time_s", "problem"),
    *("timed_strides", "timed_stride_mean_s", "timed_stride_sd_s"),
    *("device_in_mask", "device_integrated", "device_speed_mps", "device_weight"),
    *("device_carry", "device_stride_time_s"),
)
_BLANK = blank_estimates(1)[0]


def in_context(start_ms: NDArray[np.int64], estimates: Estimates) -> Estimates:
    """Windows in time order, each with its final activity. Those within REACH_MS of an end may yet change."""
    rows = np.flatnonzero(estimates["activity"] == Activity.WALKING)
    rows = rows[estimates["surprise"][rows].any(1)]  # older models store none, and keep their verdicts
    if not len(rows):
        return estimates
    verdicts = _scores(start_ms, estimates["surprise"], rows).argmax(1)
    judged = estimates.copy()
    activities = judged["activity"][rows] = ACTIVITY_OF[verdicts]
    judged["device_activity"][rows] = np.where(
        estimates["device_in_mask"][rows], activities[:, None], estimates["device_activity"][rows]
    )
    for name in _OF_WALKING:
        judged[name][rows[verdicts != Verdict.WALKING]] = _BLANK[name]
    return judged


def _scores(start_ms: NDArray[np.int64], surprise: NDArray[np.uint8], rows: NDArray[np.intp]) -> np.ndarray:
    chances = _CHANCES[surprise] * surprise.any(1, keepdims=True)
    running = np.zeros((len(chances) + 1, len(Verdict)), np.int64)
    np.cumsum(chances, axis=0, out=running[1:])
    scores = surprise[rows] / -STEPS_PER_NAT
    for reach_ms, says in SAYS.items():
        first = start_ms.searchsorted(start_ms[rows] - reach_ms)
        end = start_ms.searchsorted(start_ms[rows] + reach_ms, "right")
        scores += (running[end] - running[first] - chances[rows]) * np.divide(says, _SURE)
    return scores
