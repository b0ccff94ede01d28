"""Refreshes the patients whom no one reads, and remakes outdated days, without crowding out the batches."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Collection, Sequence
from typing import NamedTuple

from gaitstream.clock import MINUTE_MS
from gaitstream.refresh.refresher import ALL_DAYS, Refresher, Span
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.days import Stale
from gaitstream.store.tables.jobs import PARTITIONS

Sleep = Callable[[float], Awaitable[object]]

_SWEEP_SHARE = 0.03  # of the time, unless a deadline needs more
_MOST_AT_ONCE = 8  # on a busy server, a refresh spends most of its time waiting for its turn
_REMAKE_FOR_S = 0.25

_log = logging.getLogger(__name__)


class Pace(NamedTuple):
    after_ms: int = 5 * MINUTE_MS  # for which a live patient's changes are left to add up
    within_ms: int = 14 * MINUTE_MS  # from a change, or from when an alert falls due, to its refresh
    look_every_ms: int = 20_000


class _Turn(NamedTuple):
    deadline_ms: int
    not_before_ms: int


async def sweep(
    store: Store,
    refresher: Refresher,
    pace: Pace,
    partitions: Collection[int] | None,
    sleep: Sleep = asyncio.sleep,
) -> None:
    """Refresh those who are out of date, the longest so first, just fast enough to meet every deadline."""
    turns, took_ms = dict[Stale, _Turn](), 0
    while True:
        await refresher.follow_study()
        listed_ms = store.clock()
        stale = [each for each in await refresher.stale() if _is_among(each.patient, partitions)]
        turns = {each: turns.get(each) or _turn(each, pace, listed_ms) for each in stale}
        queue: dict[int, list[Stale]] = {}
        for each in sorted(turns, key=turns.__getitem__):
            queue.setdefault(each.patient, []).append(each)
        ripe = [
            key for key, own in queue.items() if any(turns[each].not_before_ms <= listed_ms for each in own)
        ]
        if not ripe:
            return
        each_ms = min(
            (turns[first].deadline_ms - listed_ms) / place
            for place, (first, *_) in enumerate(queue.values(), 1)
        )
        while ripe and (start_ms := store.clock()) < listed_ms + pace.look_every_ms:
            count = min(_MOST_AT_ONCE, max(1, math.ceil(took_ms / max(each_ms, 1))))
            some, ripe = ripe[:count], ripe[count:]
            again = _Turn(start_ms + pace.within_ms, start_ms + pace.after_ms)  # if still listed afterwards
            turns |= {each: again for patient in some for each in queue[patient]}
            await asyncio.gather(*(_refresh(refresher, patient, (), 0) for patient in some))
            took_ms = store.clock() - start_ms
            period_ms = min(took_ms / _SWEEP_SHARE, each_ms * len(some), pace.look_every_ms)
            await sleep(max(0, period_ms - took_ms) / 1000)


async def remake_outdated_days(
    store: Store, refresher: Refresher, partitions: Collection[int] | None, sleep: Sleep = asyncio.sleep
) -> None:
    """Remake them for a third of the time. Those that alerts and the cohort list wait for go first."""
    failed = set[int]()
    while due := [
        (patient, is_unfinished)
        for patient, is_unfinished in await store.days.patients_with_outdated_days()
        if _is_among(patient, partitions) and patient not in failed
    ]:
        await refresher.follow_study()
        until = time.monotonic() + _REMAKE_FOR_S
        for patient, is_unfinished in due:
            if (left_s := until - time.monotonic()) <= 0:
                break
            if not await _refresh(refresher, patient, () if is_unfinished else ALL_DAYS, left_s):
                failed.add(patient)
        await sleep(2 * (time.monotonic() - until + _REMAKE_FOR_S))


def _turn(stale: Stale, pace: Pace, now_ms: int) -> _Turn:
    since_ms = stale.since_ms if stale.since_ms > 0 else now_ms
    return _Turn(since_ms + pace.within_ms, since_ms + pace.after_ms * stale.has_new_results)


async def _refresh(refresher: Refresher, patient: int, wanted: Sequence[Span], for_s: float) -> bool:
    try:
        await refresher.refresh(patient, wanted, for_s)
    except Unavailable:
        raise
    except Exception:  # one patient's fault must not starve the rest
        _log.exception("days cannot be refreshed", extra={"patient_key": patient})
        return False
    return True


def _is_among(patient: int, partitions: Collection[int] | None) -> bool:
    return partitions is None or patient % PARTITIONS in partitions
