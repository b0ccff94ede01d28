"""Every alert that a patient has had, and who has seen it."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.store.engines.database import Statement
from gaitstream.store.tables import outbox
from gaitstream.store.tables.group import TableGroup


class StoredAlert(NamedTuple):
    id: str
    kind: str
    since: str
    until: str | None
    ending: str | None
    detail: str
    acknowledged_ms: int | None = None
    acknowledged_by: str | None = None
    note: str | None = None


_COLUMNS = ", ".join(StoredAlert._fields)
_NEWEST_FIRST = "ORDER BY since DESC, kind DESC, id"


def upsert_alerts(patient: int, alerts: Sequence[StoredAlert]) -> Statement:
    """Write alerts, and leave their acknowledgements alone, even one that came during the refresh."""
    return (
        """INSERT INTO alerts (patient, id, kind, since, until, ending, detail) VALUES (?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (patient, id) DO UPDATE SET since = excluded.since, until = excluded.until,
        ending = excluded.ending, detail = excluded.detail""",
        [(patient, a.id, a.kind, a.since, a.until, a.ending, a.detail) for a in alerts],
    )


class Alerts(TableGroup):
    async def of(self, patient: int) -> list[StoredAlert]:
        rows = await self._fetch(f"SELECT {_COLUMNS} FROM alerts WHERE patient = ? {_NEWEST_FIRST}", patient)
        return [StoredAlert(*row) for row in rows]

    async def open(self) -> list[tuple[int, StoredAlert]]:
        """The open alerts of all patients, each with its patient's key."""
        rows = await self._fetch(
            f"SELECT patient, {_COLUMNS} FROM alerts WHERE until IS NULL {_NEWEST_FIRST}"
        )
        return [(patient, StoredAlert(*alert)) for patient, *alert in rows]

    async def acknowledge(self, patient: int, alert: StoredAlert, notifications: Sequence[bytes]) -> None:
        await self._write(
            (
                """UPDATE alerts SET acknowledged_ms = ?, acknowledged_by = ?, note = ?
                WHERE patient = ? AND id = ?""",
                [(alert.acknowledged_ms, alert.acknowledged_by, alert.note, patient, alert.id)],
            ),
            outbox.enqueue(patient, notifications, self._clock()),
        )
