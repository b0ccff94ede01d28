"""The outbox: notifications that have yet to be delivered."""

import secrets
from collections.abc import Sequence
from typing import Literal, NamedTuple

from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup

Channel = Literal["webhook", "mail"]

_OF_CHANNEL: dict[Channel, str] = {"webhook": "recipient IS NULL", "mail": "recipient IS NOT NULL"}


class Message(NamedTuple):
    body: bytes
    recipient: str | None = None  # an email address, or None for the webhook


class Notification(NamedTuple):
    id: str
    body: bytes
    attempts: int
    patient: int
    recipient: str | None


def enqueue(patient: int, messages: Sequence[Message], now_ms: int) -> Statement:
    return (
        """INSERT INTO notifications (id, patient, body, recipient, attempts, due_ms)
        VALUES (?, ?, ?, ?, 0, ?)""",
        [(secrets.token_hex(12), patient, each.body, each.recipient, now_ms) for each in messages],
    )


class Outbox(TableGroup):
    async def due(self, channel: Channel) -> list[Notification]:
        sql = f"""SELECT {", ".join(Notification._fields)} FROM notifications
            WHERE {_OF_CHANNEL[channel]} AND due_ms <= ? ORDER BY due_ms LIMIT 20"""
        return [Notification(*row) for row in await self._fetch(sql, self._clock())]

    async def discard_untried(self, channel: Channel) -> int:
        """Drop and count a channel's messages, but for those that were tried, and so were once wanted."""
        untried = f"FROM notifications WHERE {_OF_CHANNEL[channel]} AND attempts = 0"
        (count,) = await self._fetch_column(f"SELECT COUNT(*) {untried}")
        if count:
            await self._write((f"DELETE {untried}", [()]))
        return int(count)

    async def postpone(self, id: str, delay_ms: int) -> None:
        sql = "UPDATE notifications SET attempts = attempts + 1, due_ms = ? WHERE id = ?"
        await self._write((sql, [(self._clock() + delay_ms, id)]))

    async def remove(self, id: str) -> None:
        await self._write(("DELETE FROM notifications WHERE id = ?", [(id,)]))
