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
from gaitstream.store.tables.jobs import PARTITIONS

Sleep = Callable[[float], Awaitable[object]]

_SWEEP_SHARE = 0.03  # of the time, unless a deadline needs more
_MOST_AT_ONCE = 8  # on a busy server, a refresh spends most of its time waiting for its turn
_REMAKE_FOR_S = 0.25

_log = logging.getLogger(__name__)


class Pace(NamedTuple):
    after_ms: int = (
        5 * MINUTE_MS
    )  # a live patient's day changes with every batch, so changes add up this long
    within_ms: int = 14 * MINUTE_MS  # from a change, or from when an alert falls due, to its refresh
    look_every_ms: int = 20_000


async def sweep(
    store: Store,
    refresher: Refresher,
    pace: Pace,
    partitions: Collection[int] | None,
    sleep: Sleep = asyncio.sleep,
) -> None:
    """Refresh those who are out of date, the longest so first, just fast enough to meet every deadline."""
    tried, began_ms, took_ms = set[tuple[int, int]](), store.clock(), 0
    while True:
        await refresher.follow_study()
        listed_ms, waiting = store.clock(), dict[int, tuple[int, bool]]()
        for since_ms, patient, has_new_results in sorted(
            each._replace(since_ms=each.since_ms if each.since_ms > 0 else began_ms)
            for each in await refresher.stale()
            if _is_among(each.patient, partitions)
        ):
            if (patient, since_ms) not in tried:
                first_ms, is_ripe = waiting.get(patient, (since_ms, False))
                waiting[patient] = (
                    first_ms,
                    is_ripe or not has_new_results or since_ms <= listed_ms - pace.after_ms,
                )
        if not (ripe := [patient for patient, (_, is_ripe) in waiting.items() if is_ripe]):
            return
        deadlines_ms = [since_ms + pace.within_ms for since_ms, _ in waiting.values()]
        each_ms = min((deadline_ms - listed_ms) / place for place, deadline_ms in enumerate(deadlines_ms, 1))
        while ripe and (start_ms := store.clock()) < listed_ms + pace.look_every_ms:
            count = min(_MOST_AT_ONCE, max(1, math.ceil(took_ms / max(each_ms, 1))))
            some, ripe = ripe[:count], ripe[count:]
            tried |= {(patient, waiting[patient][0]) for patient in some}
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
