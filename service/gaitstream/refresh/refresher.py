"""Brings a patient's stored calibration, days, alerts and overview up to date with their window results.

A batch only notes which hour it changed, so that its cost does not grow with the day. Whoever reads days
refreshes them first, and a sweep refreshes those that no one reads. Outdated days are remade a few at a
time, beginning with those that someone waits for.
"""

import asyncio
import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from weakref import WeakValueDictionary

import msgspec

from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.day_maker import DayMaker
from gaitstream.refresh.overview import read_calibration, read_overview
from gaitstream.refresh.rebuild import DERIVED_FORMAT, Rebuild
from gaitstream.store.engines.database import Conflict, Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.days import FIRST_DATE, LAST_DATE, UNFINISHED, Stale, StoredDay, Summary
from gaitstream.store.tables.patients import Patient

Span = tuple[str, str]  # a first and a last date
ALL_DAYS: Sequence[Span] = ((FIRST_DATE, LAST_DATE),)

_PATIENCE_S = 0.5  # for which a reader remakes outdated days, so that the answer comes within a second
_TURN_S = 0.1  # of remaking, after which the days are saved and another reader of the patient has a turn


class Refresher:
    def __init__(self, store: Store, rules: Rules, patience_s: float = _PATIENCE_S) -> None:
        self._store = store
        self.rules = rules
        self.patience_s = patience_s
        self._locks: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    async def follow_study(self) -> None:
        """Take up the rules that a service has stored, if one has."""
        self.rules = await stored_rules(self._store) or self.rules

    async def stale(self) -> list[Stale]:
        """Whose summaries are out of date, the longest so first."""
        return sorted(await self._store.days.stale(_key_prefix(self.rules)))

    async def refresh(self, key: int, wanted: Sequence[Span] = ALL_DAYS, for_s: float = math.inf) -> Summary:
        """Take in every change, and then remake outdated days: those that the summary or the caller wants.

        No more are begun after `for_s`. Those that are left are older than the summary's edition.
        """
        until = time.monotonic() + for_s
        lock = self._locks.setdefault(key, asyncio.Lock())
        while True:
            async with lock:
                rules = self.rules
                patient, summary = await self._take_in_changes(key, rules)
                if not patient or time.monotonic() >= until:
                    return summary
                if not (days := await self._days_to_remake(key, summary, wanted)):
                    return summary
                maker = await DayMaker.open(
                    self._store, rules, patient, read_calibration(summary.calibration)
                )
                await self._remake(maker, key, summary, days, min(until, time.monotonic() + _TURN_S))

    async def _take_in_changes(self, key: int, rules: Rules) -> tuple[Patient | None, Summary]:
        while True:
            changes = await self._store.days.changes(key)
            summary = await self._store.days.summary(key)
            # Read last, so that a withdrawal is either seen here or conflicts with this refresh.
            if not (patient := await self._store.patients.by_key(key)):
                return None, Summary()
            cache_key = f"{_key_prefix(rules)}{patient.revision}"
            current = not changes and (summary.cache_key == cache_key or not summary.generation)
            if current and not await self._is_due(key, summary):
                return patient, summary
            result = await Rebuild(self._store, rules, patient).run(summary, cache_key, changes)
            try:
                await self._store.days.save(key, result)
            except Conflict:  # another node refreshed first, perhaps from older windows
                continue
            except Unavailable:
                # If only time has passed, the results can still be read.
                if current and summary.due_ms != UNFINISHED:
                    return patient, summary
                raise
            return patient, result.summary

    async def _is_due(self, key: int, summary: Summary) -> bool:
        if summary.due_ms == UNFINISHED:
            return not await self._days_to_remake(key, summary, ())
        return summary.due_ms is not None and summary.due_ms <= self._store.clock()

    async def _days_to_remake(self, key: int, summary: Summary, wanted: Sequence[Span]) -> list[str]:
        if not (outdated := await self._store.days.outdated(key, summary.edition)):
            return []
        latest_first = sorted(outdated, reverse=True)
        for_alerts = [day for day in latest_first if outdated[day] < summary.day_rules_edition]
        awaited = [*read_overview(summary.overview).awaited, *for_alerts]
        asked = [day for day in latest_first if any(first <= day <= last for first, last in wanted)]
        return [day for day in dict.fromkeys([*asked, *awaited]) if day in outdated]

    async def _remake(
        self, maker: DayMaker, key: int, summary: Summary, days: list[str], until: float
    ) -> None:
        made: dict[str, StoredDay | None] = {}
        for day in days:
            made[day] = await maker.day(date.fromisoformat(day))
            if time.monotonic() >= until:
                break
        await self._store.days.save_remade(key, summary.edition, made)


async def stored_rules(store: Store) -> Rules | None:
    text = await store.study.rules()
    return msgspec.json.decode(text, type=Rules) if text else None


@cache
def _key_prefix(rules: Rules) -> str:
    of_days = replace(rules, min_valid_days=0)  # visits are not stored
    return DERIVED_FORMAT + hashlib.sha256(msgspec.json.encode(of_days)).hexdigest()[:12] + " "
