"""Where in a window the movement begins and ends."""

from typing import NamedTuple

import numpy as np

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.signal.resampling import LENGTH, MARGIN, RATE_HZ

BLOCK = 5  # samples; a tenth of a second, which every supported rate resolves
BLOCK_S = BLOCK / RATE_HZ
BUSIEST_S, ONE_SWING_S = 1.3, 0.3  # a body moves for a whole step, and a foot for a part of its stride
UNDER_WAY = 0.3  # of the window's own vigour; a first step is above this, and swaying on the spot below
# A slow foot stands, and a slow body glides, for about this long. Any shorter calm is part of the gait.
SHORTEST_CALM_S = 0.9
LEAST_SPAN_S = 2.5  # half a window, so that a walk's first and last windows do not lengthen it on average

_PAST = round(SHORTEST_CALM_S / BLOCK_S)
_BLOCKS = (LENGTH - MARGIN) // BLOCK


class Span(NamedTuple):
    """When the movement in each window starts and stops, in seconds from the window's start."""

    from_s: Floats
    to_s: Floats

    @property
    def brief(self) -> Flags:
        return self.to_s - self.from_s < LEAST_SPAN_S


def moving_span(acc: Floats, valid: Flags, busiest_s: float = BUSIEST_S) -> Span:
    """Movement that runs on from the window before begins at 0. The busiest moments set the vigour."""
    first = MARGIN - (_PAST + 1) * BLOCK
    blocks = sum(acc[..., first + shift :: BLOCK] for shift in range(1, BLOCK)) + acc[..., first::BLOCK]
    known = valid[:, first::BLOCK] & valid[:, first + BLOCK - 1 :: BLOCK]
    known = known[:, 1:] & known[:, :-1]
    change = blocks[..., 1:] - blocks[..., :-1]
    jerk = np.sqrt((change * change).sum(1)) * known
    vigour = np.sort(jerk[:, _PAST:])[:, -round(busiest_s / BLOCK_S)]
    jerk[:, 1:-1] = (jerk[:, :-2] + jerk[:, 1:-1] + jerk[:, 2:]) / 3
    moves = jerk > UNDER_WAY * vigour[:, None]
    from_s = np.maximum(moves.argmax(1) - _PAST, 0) * BLOCK_S
    to_s = np.maximum(_BLOCKS - moves[:, ::-1].argmax(1), 0) * BLOCK_S
    return Span(from_s.astype(np.float32), to_s.astype(np.float32))


def without_standing(valid: Flags, span: Span) -> Flags:
    """Mark the standing before a start and after a stop as not valid, since it would dilute every measure."""
    at_s = ((np.arange(LENGTH) - MARGIN) / RATE_HZ).astype(np.float32)
    whole_s = _BLOCKS * BLOCK_S
    from_s = np.where(span.brief | (span.from_s < SHORTEST_CALM_S), -np.inf, span.from_s)
    to_s = np.where(span.brief | (whole_s - span.to_s < SHORTEST_CALM_S), np.inf, span.to_s)
    kept: Flags = valid & (at_s >= from_s[:, None]) & (at_s < to_s[:, None])
    return kept
