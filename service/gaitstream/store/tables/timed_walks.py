"""Stretches of time that someone has marked: reference walks and walk tests."""

import hashlib
from typing import Literal, NamedTuple

from gaitstream.clock import hour_of
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import Tables
from gaitstream.store.tables.patients import revised
from gaitstream.store.tables.results import changed

REFERENCE = "reference"


class Span(NamedTuple):
    id: str
    kind: str
    start_ms: int
    end_ms: int
    distance_m: float | None
    standing: Literal["unchecked", "new", "confirmed"] = "new"  # of a reference walk


class Spans(Tables):
    async def put(
        self, patient: int, kind: str, start_ms: int, end_ms: int, distance_m: float | None
    ) -> Span:
        """The id follows from the kind and the times, so a request that is sent twice counts once."""
        id = hashlib.sha256(f"{kind} {start_ms} {end_ms}".encode()).hexdigest()[:16]
        span = Span(id, kind, start_ms, end_ms, distance_m)
        await self._write(
            (
                """INSERT INTO spans (patient, id, kind, start_ms, end_ms, distance_m, standing)
                VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (patient, id)
                DO UPDATE SET distance_m = excluded.distance_m, standing = CASE
                WHEN spans.distance_m = excluded.distance_m THEN spans.standing ELSE excluded.standing END""",
                [(patient, *span)],
            ),
            self._changed(patient, span),
        )
        return span

    async def of(self, patient: int) -> list[Span]:
        sql = f"SELECT {', '.join(Span._fields)} FROM spans WHERE patient = ? ORDER BY start_ms, id"
        return [Span(*row) for row in await self._fetch(sql, patient)]

    async def confirm(self, patient: int, span: Span) -> None:
        sql = "UPDATE spans SET standing = 'confirmed' WHERE patient = ? AND id = ? AND distance_m = ?"
        await self._write((sql, [(patient, span.id, span.distance_m)]), revised(patient))

    async def delete(self, patient: int, span: Span) -> None:
        await self._write(
            ("DELETE FROM spans WHERE patient = ? AND id = ?", [(patient, span.id)]),
            ("DELETE FROM taken_back WHERE patient = ? AND cause = ?", [(patient, span.id)]),
            self._changed(patient, span),
        )

    def _changed(self, patient: int, span: Span) -> Statement:
        hours = {(patient, hour_of(t_ms)) for t_ms in (span.start_ms, span.end_ms)}
        return changed(hours, self._clock())
