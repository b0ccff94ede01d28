"""The outbox: notifications that have yet to be delivered."""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup


class Notification(NamedTuple):
    id: str
    body: bytes
    attempts: int


def enqueue(patient: int, bodies: Sequence[bytes], now_ms: int) -> Statement:
    return (
        "INSERT INTO notifications (id, patient, body, attempts, due_ms) VALUES (?, ?, ?, 0, ?)",
        [(secrets.token_hex(12), patient, body, now_ms) for body in bodies],
    )


class Outbox(TableGroup):
    async def due(self) -> list[Notification]:
        sql = "SELECT id, body, attempts FROM notifications WHERE due_ms <= ? ORDER BY due_ms LIMIT 20"
        return [Notification(*row) for row in await self._fetch(sql, self._clock())]

    async def postpone(self, id: str, delay_ms: int) -> None:
        sql = "UPDATE notifications SET attempts = attempts + 1, due_ms = ? WHERE id = ?"
        await self._write((sql, [(self._clock() + delay_ms, id)]))

    async def remove(self, id: str) -> None:
        await self._write(("DELETE FROM notifications WHERE id = ?", [(id,)]))
