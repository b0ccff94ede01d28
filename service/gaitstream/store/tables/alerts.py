"""Every alert that a patient has had, and who has seen it."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from gaitstream.store.engines.database import Statement
from gaitstream.store.tables import outbox
from gaitstream.store.tables.group import TableGroup


class AlertNote(NamedTuple):
    at_ms: int
    author: str
    note: str


class StoredAlert(NamedTuple):
    id: str
    kind: str
    since: str
    first_since: str  # its date when it was raised; revised days may move `since`
    until: str | None = None
    ending: str | None = None
    detail: str = ""
    began: str | None = None
    recent: float | None = None
    usual: float | None = None
    acknowledged_ms: int | None = None
    acknowledged_by: str | None = None
    note: str | None = None
    notes: tuple[AlertNote, ...] = ()  # from their own table, the oldest first


_COLUMNS = ", ".join(name for name in StoredAlert._fields if name != "notes")
_REPLAYED = "since", "until", "ending", "detail", "began", "recent", "usual"


def upsert_alerts(patient: int, alerts: Sequence[StoredAlert]) -> Statement:
    """Write alerts, and leave their acknowledgements alone, even one that came during the refresh."""
    names = "id", "kind", "first_since", *_REPLAYED
    return (
        f"""INSERT INTO alerts (patient, {", ".join(names)}) VALUES (?{", ?" * len(names)})
        ON CONFLICT (patient, id) DO UPDATE SET {", ".join(f"{n} = excluded.{n}" for n in _REPLAYED)}""",
        [(patient, *attrgetter(*names)(alert)) for alert in alerts],
    )


class Alerts(TableGroup):
    async def of(self, patient: int) -> list[StoredAlert]:
        return [alert for _, alert in await self._where("a.patient = ?", patient)]

    async def open(self) -> list[tuple[int, StoredAlert]]:
        """The open alerts of all patients, each with its patient's key."""
        return await self._where("until IS NULL")

    async def acknowledge(
        self, patient: int, alert: StoredAlert, notes: Sequence[AlertNote], event: outbox.Message
    ) -> None:
        """Store an alert's acknowledgement, and add `notes` to those that it has."""
        await self._write(
            (
                """UPDATE alerts SET acknowledged_ms = ?, acknowledged_by = ?, note = ?
                WHERE patient = ? AND id = ?""",
                [(alert.acknowledged_ms, alert.acknowledged_by, alert.note, patient, alert.id)],
            ),
            (
                "INSERT INTO alert_notes (patient, alert, at_ms, author, note) VALUES (?, ?, ?, ?, ?)",
                [(patient, alert.id, *note) for note in notes],
            ),
            outbox.enqueue(patient, [event], self._clock()),
        )

    async def _where(self, condition: str, *values: int) -> list[tuple[int, StoredAlert]]:
        """Alerts with their notes, the newest first."""
        sql = f"SELECT patient, {_COLUMNS} FROM alerts a WHERE {condition} ORDER BY since DESC, kind DESC, id"
        alerts = [(patient, StoredAlert(*alert)) for patient, *alert in await self._fetch(sql, *values)]
        notes: dict[str, list[AlertNote]] = {}
        if any(alert.note for _, alert in alerts):
            sql = f"""SELECT a.id, at_ms, author, n.note FROM alert_notes n
                JOIN alerts a ON a.patient = n.patient AND a.id = n.alert WHERE {condition} ORDER BY n.id"""
            for id, *note in await self._fetch(sql, *values):
                notes.setdefault(id, []).append(AlertNote(*note))
        return [(patient, alert._replace(notes=tuple(notes.get(alert.id, ())))) for patient, alert in alerts]
