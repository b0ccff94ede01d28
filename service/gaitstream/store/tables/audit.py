"""The audit log. Entries name a patient by key, so they name no one after an erasure.

The old and new values of a patient's settings could tell who they were, so an erasure removes those.
"""

import asyncio
import logging
from collections import deque
from typing import Any, NotRequired, cast

import msgspec
from typing_extensions import TypedDict

from gaitstream.clock import MINUTE_MS, Clock
from gaitstream.store.engines.database import Database, Row, Statement, Unavailable
from gaitstream.store.engines.group_commit import GroupCommit
from gaitstream.store.tables.group import TableGroup

_POLLS_MS = 10 * MINUTE_MS
_MOST_WAITING = 100_000
_log = logging.getLogger(__name__)

FORGET_ERASED: Statement = (
    """UPDATE audit SET changes = NULL WHERE changes IS NOT NULL AND patient IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM patients WHERE key = patient)""",
    [()],
)


class Change(TypedDict):
    old: Any
    new: Any


Changes = dict[str, Change]  # by the setting's name


def differences(old: object, new: object) -> Changes:
    """The fields in which two records differ, as plain values. A record of None has no fields."""
    before, after = (msgspec.to_builtins(each) or {} for each in (old, new))
    pairs = {name: (before.get(name), after.get(name)) for name in before | after}
    return {name: Change(old=was, new=now) for name, (was, now) in pairs.items() if was != now}


class AuditEntry(TypedDict):
    id: int
    at_ms: int
    actor: str
    label: str | None
    action: str
    patient_id: str | None
    status: int
    changes: NotRequired[Changes]


class Audit(TableGroup):
    """Buffers entries in memory until `flush`, so that results can still be read while the disk is full."""

    def __init__(self, database: Database, commits: GroupCommit, clock: Clock) -> None:
        super().__init__(database, commits, clock)
        self._waiting: deque[Row] = deque()
        self._flushing = asyncio.Lock()
        self._polls: set[Row] = set()
        self._polls_period = 0

    def note(
        self, actor: str, action: str, patient: int | None, status: int, changes: Changes | None = None
    ) -> None:
        if len(self._waiting) < _MOST_WAITING:
            encoded = msgspec.json.encode(changes).decode() if changes else None
            self._waiting.append((self._clock(), actor, action, patient, status, encoded))
        else:
            _log.error("audit entry not stored", extra={"actor": actor, "action": action, "status": status})

    def note_poll(self, actor: str, action: str, patient: int | None, status: int) -> None:
        """Note a request that is repeated every few seconds. One entry stands for ten minutes of it."""
        if (period := self._clock() // _POLLS_MS) != self._polls_period:
            self._polls, self._polls_period = set(), period
        if (entry := (actor, action, patient, status)) not in self._polls:
            self._polls.add(entry)
            self.note(*entry)

    async def flush(self) -> None:
        async with self._flushing:
            if entries := list(self._waiting):
                self._waiting.clear()
                sql = """INSERT INTO audit (at_ms, actor, action, patient, status, changes)
                    VALUES (?, ?, ?, ?, ?, ?)"""
                # The patient may have been erased while their entry waited.
                forget = [FORGET_ERASED] if any(changes for *_, changes in entries) else []
                try:
                    await self._write((sql, entries), *forget)
                except Unavailable:
                    self._waiting.extendleft(reversed(entries))
                    raise

    async def before(self, id: int, limit: int, patient: int | None = None) -> list[AuditEntry]:
        """The latest entries before the one given, newest first."""
        only = "" if patient is None else f"AND a.patient = {patient:d}"
        sql = f"""SELECT a.id, at_ms, actor, label, action, p.id, status, changes FROM audit a
            LEFT JOIN patients p ON p.key = a.patient LEFT JOIN labels ON token = actor
            WHERE a.id < ? {only} ORDER BY a.id DESC LIMIT ?"""
        return list(map(_entry, await self._fetch(sql, id, limit)))


def _entry(row: Row) -> AuditEntry:
    entry = dict(zip(AuditEntry.__annotations__, row, strict=True))
    if changes := entry.pop("changes"):
        entry["changes"] = msgspec.json.decode(changes)
    return cast(AuditEntry, entry)
