"""Decides which observations are believed."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.calibration.observation_table import ObservationTable, Rows
from gaitstream.outcomes.calibration.observations import MOST_UNCONFIRMED_CHANGE, Cause
from gaitstream_models.correction.calibration import Observation, is_believable

_AGREE = 0.12  # in the log of true over estimated speed: over twice what two good walks differ by


@dataclass(frozen=True, slots=True)
class Screened:
    """Masks of a table's rows."""

    accepted: NDArray[np.bool_]
    vouched: NDArray[np.bool_]  # far off, but confirmed, or another observation agrees
    doubtful: dict[Cause, Observation]  # uncorroborated reference walks, each with its worst observation


def screen_observations(table: ObservationTable, taken_back: Collection[str]) -> Screened:
    """Accept observations, but hold a reference walk that is far off and alone: its distance may be wrong."""
    rows, causes = table.rows, table.causes
    ratio, accepted = rows.ratio, np.ones(len(rows.cause), bool)
    if taken_back:
        accepted = np.array([cause.id not in taken_back for cause in causes], bool)[rows.cause]
    # The shoes are never held, so they need a second opinion only where they would not be believed.
    far = ~is_believable(ratio, False)
    timed = np.flatnonzero(rows.is_timed)
    far[timed] = np.abs(ratio[timed] - 1) > MOST_UNCONFIRMED_CHANGE
    far &= accepted
    vouched = _corroborated(table, rows, accepted, far) if far.any() else far
    doubtful: dict[Cause, Observation] = {}
    unvouched = timed[far[timed] & ~vouched[timed]]
    for row in sorted(unvouched.tolist(), key=lambda row: -abs(np.log(ratio[row]))):
        cause = causes[rows.cause[row]]
        if cause.confirmation == "confirmed":
            vouched[row] = True
        elif cause not in doubtful:
            ((_, doubtful[cause]),) = rows.where([row]).observations([False])
            if cause.confirmation != "unchecked":
                accepted &= rows.cause != rows.cause[row]
    return Screened(accepted, vouched, doubtful)


def _corroborated(
    table: ObservationTable, rows: Rows, heard: NDArray[np.bool_], asked: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which of the `asked` a second observation agrees with. A walk entered twice is no second opinion."""
    spans_ms = np.array([(cause.start_ms, cause.end_ms) for cause in table.causes])
    (start_ms, end_ms), logs = spans_ms[rows.cause].T, np.log(rows.ratio)
    found = np.zeros(len(asked), bool)
    for row in np.flatnonzero(asked).tolist():
        if not found[row]:
            is_apart = (
                (rows.is_timed != rows.is_timed[row]) | (end_ms <= start_ms[row]) | (end_ms[row] <= start_ms)
            )
            agreeing = (
                heard & is_apart & (rows.device == rows.device[row]) & (np.abs(logs - logs[row]) <= _AGREE)
            )
            found |= agreeing  # agreement is mutual, so few rows need a search of their own
            found[row] = agreeing.any()
    return found & asked
