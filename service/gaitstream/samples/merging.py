"""Joins pieces of one sensor's samples, so that their order, their cuts and their repeats do not matter.

Several samples may share a time, as when a packet is stamped once. They keep the order in which they were
sent. A batch may end inside such a group, so a piece's first and last group may be incomplete.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Piece = tuple[NDArray[Any], NDArray[Any]]  # times that never fall, and a row of values for each
_Rows = list[list[float]]

# Two batches of one motion differ at neighbouring samples by less than each does from sample to sample.
_CONFLICT_RATIO, _CONFLICT_MPS2 = 2.0, 0.5
# More at one time come from a clock that is stuck. Their order is lost, and a search for it would never end.
_MOST_PARTS, _MOST_ROWS = 128, 4096


def merge(pieces: Sequence[Piece]) -> Piece:
    """Join the pieces. Where two differ on a time's whole group, the larger group or smaller value stays."""
    if len(pieces) == 1:
        return pieces[0]
    pieces = sorted(pieces, key=_first_time)
    times, values = (np.concatenate(each) for each in zip(*pieces, strict=True))
    if not _touch(pieces):
        return times, values
    owner = np.repeat(np.arange(len(pieces)), [len(each) for each, _ in pieces])
    opens = np.flatnonzero(np.append(True, (times[1:] != times[:-1]) | (owner[1:] != owner[:-1])))
    sizes, at = np.diff(opens, append=len(times)), times[opens]
    sums = np.add.reduceat(values.astype(np.float64), opens)
    best = np.lexsort((*values[opens].T[::-1], *sums.T[::-1], -sizes, at))
    best = best[np.append(True, np.diff(at[best]) > 0)]
    rows = np.arange(sizes[best].sum()) + np.repeat(
        opens[best] - sizes[best].cumsum() + sizes[best], sizes[best]
    )
    return _with_cut_groups(times[rows], values[rows], pieces)


def conflicting_times(pieces: Sequence[Piece]) -> NDArray[Any]:
    """The times at which two pieces' accelerations, in m/s², are interleaved but are not the same motion."""
    pieces = sorted(pieces, key=_first_time)
    if not _touch(pieces):
        return np.empty(0)
    times, values = (np.concatenate(each) for each in zip(*pieces, strict=True))
    own = np.concatenate([np.append(np.inf, _jumps(each)) for _, each in pieces])
    owner = np.repeat(np.arange(len(pieces)), [len(each) for each, _ in pieces])
    turns = np.concatenate([np.arange(len(each)) - each.searchsorted(each) for each, _ in pieces])
    order = np.lexsort((*values.T[::-1], turns, times))
    usual = np.maximum(own[order][1:], own[order][:-1])
    conflicts = (np.diff(owner[order]) != 0) & (
        _jumps(values[order]) > _CONFLICT_RATIO * usual + _CONFLICT_MPS2
    )
    return np.unique(times[order][1:][conflicts])


def without_repeats(times: NDArray[Any], values: NDArray[Any]) -> Piece:
    """Drop rows that were written twice. If any tied samples differ, equal ones are a sensor at rest."""
    tied = times[1:] == times[:-1]
    if not tied.any() or (values[1:][tied] != values[:-1][tied]).any():
        return times, values
    kept = np.append(True, ~tied)
    return times[kept], values[kept]


def _first_time(piece: Piece) -> Any:
    times, _ = piece
    return times.item(0)


def _touch(pieces: Sequence[Piece]) -> bool:
    return any(first.item(-1) >= second.item(0) for (first, _), (second, _) in pairwise(pieces))


def _jumps(values: NDArray[Any]) -> NDArray[Any]:
    jumps: NDArray[Any] = np.abs(np.diff(values, axis=0)).sum(axis=1)
    return jumps


def _with_cut_groups(times: NDArray[Any], values: NDArray[Any], pieces: Sequence[Piece]) -> Piece:
    """Put together each group that pieces end or begin in, and that none holds whole."""
    parts: dict[float, list[tuple[int, _Rows]]] = {}
    for piece_times, piece_values in pieces:
        first, last = piece_times.item(0), piece_times.item(-1)
        for time in {first, last}:
            group = piece_values[piece_times.searchsorted(time) : piece_times.searchsorted(time, "right")]
            parts.setdefault(time, []).append(((time < last) - (time > first), group.tolist()))
    cut = np.array(sorted(time for time, found in parts.items() if len(found) > 1), times.dtype)
    is_whole = np.zeros(len(cut), bool)
    for piece_times, _ in pieces:
        inside = slice(cut.searchsorted(piece_times[0], "right"), cut.searchsorted(piece_times[-1]))
        is_whole[inside] |= piece_times[piece_times.searchsorted(cut[inside])] == cut[inside]
    joined, done = [], 0
    for time in cut[~is_whole].tolist():
        group = np.array(_one_group(parts[time]), values.dtype)
        before = slice(done, times.searchsorted(time))
        joined += [(times[before], values[before]), (np.full(len(group), time, times.dtype), group)]
        done = int(times.searchsorted(time, "right"))
    joined.append((times[done:], values[done:]))
    return np.concatenate([each for each, _ in joined]), np.concatenate([each for _, each in joined])


def _one_group(parts: list[tuple[int, _Rows]]) -> _Rows:
    """Put the parts of one time's group in order, each in the middle after the one that it fits best.

    A part's place is -1 if it opens the group, 1 if it closes it, and 0 if its piece holds nothing else.
    """
    if len(parts) > _MOST_PARTS or sum(len(rows) for _, rows in parts) > _MOST_ROWS:
        return [list(row) for rows in sorted({tuple(map(tuple, rows)) for _, rows in parts}) for row in rows]
    kept: list[tuple[int, _Rows]] = []
    for *_, place, rows in sorted((-len(rows), -abs(place), place, rows) for place, rows in parts):
        if not any(_holds(other, rows) for _, other in kept):
            kept.append((place, rows))
    kept.sort()
    closing = [rows for place, rows in kept if place > 0]
    opening = [rows for place, rows in kept if place < 0]
    middle = [rows for place, rows in kept if place == 0]
    group = opening[0] if opening else []
    while middle:
        if group:
            following = min(middle, key=lambda rows: (-_shared(group, rows), _distance(group[-1], rows[0])))
        else:  # the first is the one that fits worst after any other
            following = max(middle, key=lambda rows: _nearest(rows, middle))
        middle.remove(following)
        group = group + following[_shared(group, following) :]
    return group + closing[0][_shared(group, closing[0]) :] if closing else group


def _holds(whole: _Rows, part: _Rows) -> bool:
    return any(whole[at : at + len(part)] == part for at, row in enumerate(whole) if row == part[0])


def _shared(first: _Rows, second: _Rows) -> int:
    """How many rows end the first and begin the second."""
    counts = range(min(len(first), len(second)), 0, -1)
    return next((n for n in counts if first[-n] == second[0] and first[-n:] == second[:n]), 0)


def _nearest(rows: _Rows, others: Sequence[_Rows]) -> float:
    return min((_distance(other[-1], rows[0]) for other in others if other is not rows), default=0.0)


def _distance(first: list[float], second: list[float]) -> float:
    return sum(abs(a - b) for a, b in zip(first, second, strict=True))
