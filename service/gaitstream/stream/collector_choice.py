"""Sorts what several collectors sent for one device into recordings, so that none blend."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gaitstream.samples.merging import merge
from gaitstream.samples.source_keys import is_named
from gaitstream.samples.streams import Channel
from gaitstream_models.signal.plausibility import acceleration_problem
from gaitstream_models.windows import Signal

Signals = dict[Channel, Signal]

_SAME_MPS2 = 0.05  # a copy may have been saved with fewer digits
_SAME_SHARE = 0.8
_MOST_COMPARED = 8  # so that a collector which takes a new name for each batch costs little


@dataclass(slots=True)
class Candidate:
    """The samples of one recording, and the sources that sent them."""

    sources: list[str]
    signals: Signals


def recordings(sent: Mapping[str, Signals], acc: Channel) -> list[Candidate]:
    """Group the sources that repeat or continue one another into recordings."""
    found: list[Candidate] = []
    usable = sorted((source for source in sent if acc in sent[source]), key=lambda s: _sort_key(sent[s][acc]))
    for source in usable:
        own = sent[source]
        for candidate in found[:_MOST_COMPARED]:
            if is_one_recording(candidate.signals[acc], own[acc], _are_named(candidate, source)):
                _add(candidate, source, own)
                break
        else:
            found.append(Candidate([source], dict(own)))
    for source in sorted(sent.keys() - set(usable)):
        if len(found) == 1 and not _are_named(found[0], source):
            _add(
                found[0],
                source,
                {key: each for key, each in sent[source].items() if key not in found[0].signals},
            )
    return found


def motion_rank(acc: Signal) -> tuple[bool, float]:
    """A key by which to choose among recordings: usable acceleration first, and then the most motion."""
    return not acceleration_problem(acc.values), float(acc.values.var(axis=0).sum())


def _sort_key(acc: Signal) -> tuple[float, int, bytes]:
    return acc.t_ms.item(0), -len(acc.t_ms), acc.values.tobytes()


def _are_named(candidate: Candidate, source: str) -> bool:
    return is_named(source) and any(map(is_named, candidate.sources))


def _add(candidate: Candidate, source: str, signals: Signals) -> None:
    candidate.sources.append(source)
    for channel, signal in signals.items():
        earlier = candidate.signals.get(channel)
        candidate.signals[channel] = Signal(*merge([earlier, signal])) if earlier else signal


def is_one_recording(first: Signal, second: Signal, are_named: bool = False) -> bool:
    """Whether they agree wherever both have samples. With no such time, only two names tell them apart."""
    own, other, rows = first, second, np.flatnonzero(_among(first.t_ms, second.t_ms))
    if len(reverse := np.flatnonzero(_among(second.t_ms, first.t_ms))) > len(rows):
        own, other, rows = second, first, reverse
    if not len(rows):
        return not are_named
    t_ms = own.t_ms[rows]
    partners = np.minimum(
        other.t_ms.searchsorted(t_ms) + rows - own.t_ms.searchsorted(t_ms), len(other.t_ms) - 1
    )
    alike = np.abs(other.values[partners] - own.values[rows]).max(axis=1) <= _SAME_MPS2
    return bool(np.mean(alike & (other.t_ms[partners] == t_ms)) >= _SAME_SHARE)


def _among(t_ms: np.ndarray, others_ms: np.ndarray) -> np.ndarray:
    """Which times fall among the others, and not at their ends or in one of their gaps."""
    stamps = np.unique(others_ms)
    if len(stamps) < 3:
        return np.zeros(len(t_ms), bool)
    before = stamps[np.clip(stamps.searchsorted(t_ms) - 1, 0, len(stamps) - 1)]
    after = stamps[np.minimum(stamps.searchsorted(t_ms, "right"), len(stamps) - 1)]
    usual_ms = np.quantile(np.diff(stamps), 0.9, method="lower")
    among: np.ndarray = (before < t_ms) & (t_ms < after) & (after - before <= 2.5 * usual_ms)
    return among
