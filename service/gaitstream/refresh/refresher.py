"""Brings a patient's stored calibration, days, alerts and overview up to date with their window results.

A batch only notes which hour it changed, so that its cost does not grow with the day. Whoever reads days
refreshes them first, and a sweep refreshes those that no one reads.
"""

import asyncio
import hashlib
from dataclasses import replace
from functools import cache
from weakref import WeakValueDictionary

import msgspec

from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.rebuild import DERIVED_FORMAT, Rebuild
from gaitstream.store.engines.database import Conflict, Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.days import Summary


class Refresher:
    def __init__(self, store: Store, rules: Rules) -> None:
        self._store = store
        self.rules = rules
        self._locks: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    async def follow_study(self) -> None:
        """Take up the rules that a service has stored, if one has."""
        self.rules = await stored_rules(self._store) or self.rules

    async def stale(self, for_ms: int = 0) -> list[int]:
        """The keys of the patients whose days have been out of date this long."""
        return await self._store.days.stale(self._store.clock() - for_ms, _key_prefix(self.rules))

    async def refresh(self, key: int) -> Summary:
        async with self._locks.setdefault(key, asyncio.Lock()):
            while True:
                changes = await self._store.days.changes(key)
                summary = await self._store.days.summary(key)
                # Read last, so that a withdrawal is either seen here or conflicts with this refresh.
                if not (patient := await self._store.patients.by_key(key)):
                    return Summary()
                cache_key = f"{_key_prefix(self.rules)}{patient.revision}"
                current = not changes and (summary.cache_key == cache_key or not summary.generation)
                if current and (summary.due_ms is None or summary.due_ms > self._store.clock()):
                    return summary
                result = await Rebuild(self._store, self.rules, patient).run(summary, cache_key, changes)
                try:
                    await self._store.days.save(key, result)
                except Conflict:  # another node refreshed first, perhaps from older windows
                    continue
                except Unavailable:
                    if current:  # only time has passed, so the results can still be read
                        return summary
                    raise
                return result.summary


async def stored_rules(store: Store) -> Rules | None:
    text = await store.study.rules()
    return msgspec.json.decode(text, type=Rules) if text else None


@cache
def _key_prefix(rules: Rules) -> str:
    of_days = replace(rules, min_valid_days=0)  # visits are not stored
    return DERIVED_FORMAT + hashlib.sha256(msgspec.json.encode(of_days)).hexdigest()[:12] + " "
