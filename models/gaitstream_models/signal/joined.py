"""One sensor's samples in many windows, end to end, so that all are measured in a few passes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Indices
from gaitstream_models.devices import KINDS, Kind
from gaitstream_models.windows import WINDOW_MS, Signal

LEAST_SHARE = 0.8  # of the samples expected at the sensor's own rate
# The slowest rates that are read, each less a tenth for a slow clock. A foot's swing needs 20 Hz, and so do
# the bundles before format 3. The body's bounce needs 10.
FULL_RATE_HZ, _COARSE_RATE_HZ = 18.0, 9.0
FULL_RATES_ONLY: dict[Kind, float] = dict.fromkeys(KINDS, FULL_RATE_HZ)
SLOWEST_RATE_HZ: dict[Kind, float] = {
    kind: FULL_RATE_HZ if kind == "shoe" else _COARSE_RATE_HZ for kind in KINDS
}
# A gap is a step of over four usual ones. It is never under 70 ms, which a cubic bridges well. Nor is it
# over 125 ms, which is one lost sample at 20 Hz, or over one lost sample of a slower sensor.
GAP_STEPS, GAP_MS, ONE_LOST_STEPS = 4, (70.0, 125.0), 2.5


class Joined(NamedTuple):
    """The raw samples of many windows, end to end.

    A row is one window's samples, on a clock that starts with that window.
    """

    t_ms: NDArray[np.float64]
    values: NDArray[np.float32]  # (channels, samples)
    gaps: NDArray[np.bool_]  # true for the sample before each gap
    first: Indices  # for each row, its first sample
    opens: Indices  # its first that is past the margin
    end: Indices
    step_ms: NDArray[np.float64]  # its mean step, gaps aside
    enough: NDArray[np.bool_]  # whether it has enough of the samples expected at that rate

    def past_margin(self, series: NDArray[Any]) -> NDArray[np.float64]:
        """Sum each row over the window itself. It means nothing for a row with no sample there."""
        bounds = np.column_stack([np.minimum(self.opens, self.end - 1), self.end]).ravel()[:-1]
        sums: NDArray[np.float64] = np.add.reduceat(series.astype(np.float64), bounds, axis=-1)[..., ::2]
        return sums


def join(signals: Sequence[Signal], starts_ms: Sequence[int], slowest_rate_hz: float) -> Joined:
    """Put signals end to end, and find their rates and gaps. There is at least one, and none is empty."""
    counts = np.array([len(signal.t_ms) for signal in signals])
    end = counts.cumsum()
    first = end - counts
    t_ms = np.concatenate([signal.t_ms for signal in signals])
    t_ms -= np.array(starts_ms, np.float64).repeat(counts)
    values = np.empty((signals[0].values.shape[1], len(t_ms)), np.float32)
    np.concatenate([signal.values for signal in signals], out=values.T)

    steps_ms = np.zeros(len(t_ms))
    np.subtract(t_ms[1:], t_ms[:-1], out=steps_ms[:-1])
    steps_ms[end - 1] = 0
    span_ms = t_ms[end - 1] - t_ms[first]
    step_ms = span_ms / np.maximum(counts - 1, 1)
    gap_ms = np.clip(GAP_STEPS * step_ms, *GAP_MS)
    for row in np.flatnonzero((ONE_LOST_STEPS * step_ms > GAP_MS[1]) & (counts > 1)).tolist():
        own_ms = steps_ms[first[row] : end[row] - 1]
        usual_ms = np.sort(own_ms)[len(own_ms) // 2]  # since gaps lengthen the mean step
        if slowest_rate_hz <= 1000 / usual_ms < FULL_RATE_HZ:
            gap_ms[row] = ONE_LOST_STEPS * usual_ms
    gaps = steps_ms > gap_ms.repeat(counts)
    if gaps.any():
        steady = counts - 1 - np.add.reduceat(gaps, first)
        np.divide(span_ms - np.add.reduceat(steps_ms * gaps, first), steady, out=step_ms, where=steady > 0)

    inside = np.add.reduceat((t_ms >= 0).view(np.uint8), first, dtype=np.int32)
    enough = (inside * step_ms / WINDOW_MS >= LEAST_SHARE - 1e-6) & (step_ms * slowest_rate_hz <= 1000)
    return Joined(t_ms, values, gaps, first, end - inside, end, step_ms, enough)
