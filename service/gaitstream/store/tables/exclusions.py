"""Exclusions: time that counts toward nothing. The samples and results under it are never touched."""

import hashlib
import secrets
from typing import NamedTuple

from gaitstream.clock import HOUR_MS
from gaitstream.store.codecs.tiles import TILE_MS
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup
from gaitstream_models.devices import Device


class Exclusion(NamedTuple):
    id: str
    start_ms: int
    end_ms: int
    device: Device | None  # None for all
    reason: str
    created_by: str
    created_ms: int

    def audit_detail(self) -> str:
        """Its description for the audit log, which outlives an erasure and so must not hold the reason."""
        return f"{self.id} {self.device or 'all'} {self.start_ms} {self.end_ms}"


_COLUMNS = ", ".join(Exclusion._fields)


def _ratios_changed(patient: int) -> Statement:
    """Have all of a patient's days made again if models were compared on them, perhaps in this very time."""
    return (
        """UPDATE patients SET revision = revision + 1
        WHERE key = ? AND EXISTS (SELECT 1 FROM links WHERE patient = key AND LENGTH(data) > 2)""",
        [(patient,)],
    )


class Exclusions(TableGroup):
    async def put(
        self, patient: int, start_ms: int, end_ms: int, device: Device | None, reason: str, by: str
    ) -> Exclusion:
        """Add an exclusion. Its id follows from its contents, so a request that is sent twice counts once."""
        id = hashlib.sha256(f"{patient} {start_ms} {end_ms} {device} {reason}".encode()).hexdigest()[:16]
        new = Exclusion(id, start_ms, end_ms, device, reason, by, self._clock())
        sql = f"""INSERT INTO exclusions (patient, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
            ON CONFLICT DO NOTHING"""
        await self._write(
            (sql, [(patient, *new)]), self._mark_changed(patient, new), _ratios_changed(patient)
        )
        return await self.get(patient, id) or new

    async def get(self, patient: int, id: str) -> Exclusion | None:
        return next((each for each in await self.of(patient) if each.id == id), None)

    async def of(self, patient: int, from_ms: int = 0, to_ms: int = 2**62) -> list[Exclusion]:
        """A patient's exclusions that overlap a span, in time order."""
        sql = f"""SELECT {_COLUMNS} FROM exclusions WHERE patient = ? AND end_ms > ? AND start_ms < ?
            ORDER BY start_ms, end_ms, id"""
        return [Exclusion(*row) for row in await self._fetch_few(sql, patient, from_ms, to_ms)]

    async def spans(
        self, patient: int, from_ms: int = 0, to_ms: int = 2**62
    ) -> list[tuple[int, int, Device | None]]:
        """The start, end and device of each of those."""
        return [(each.start_ms, each.end_ms, each.device) for each in await self.of(patient, from_ms, to_ms)]

    async def delete(self, patient: int, exclusion: Exclusion) -> None:
        await self._write(
            ("DELETE FROM exclusions WHERE patient = ? AND id = ?", [(patient, exclusion.id)]),
            self._mark_changed(patient, exclusion),
            _ratios_changed(patient),
        )

    def _mark_changed(self, patient: int, exclusion: Exclusion) -> Statement:
        """Mark its hours for a refresh: only those with results, since an exclusion may last for years."""
        return (
            f"""INSERT INTO changes (patient, hour_ms, revision, since_ms)
            SELECT DISTINCT patient, start_ms / {HOUR_MS} * {HOUR_MS}, CAST(? AS BIGINT), CAST(? AS BIGINT)
            FROM tiles WHERE patient = ? AND start_ms > ? AND start_ms < ? ORDER BY 2
            ON CONFLICT (patient, hour_ms) DO UPDATE SET revision = excluded.revision""",
            [(secrets.randbits(62), self._clock(), patient, exclusion.start_ms - TILE_MS, exclusion.end_ms)],
        )
