"""Timed walks, which someone has entered: reference walks and walk tests."""

import hashlib
from typing import Literal, NamedTuple

from gaitstream.clock import hour_of
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.patients import bump_revision
from gaitstream.store.tables.results import mark_changed

REFERENCE = "reference"


class TimedWalk(NamedTuple):
    id: str
    kind: str
    start_ms: int
    end_ms: int
    distance_m: float | None
    confirmation: Literal["unchecked", "new", "confirmed"] = "new"  # of a reference walk


class TimedWalks(TableGroup):
    async def put(
        self, patient: int, kind: str, start_ms: int, end_ms: int, distance_m: float | None
    ) -> TimedWalk:
        """Add a timed walk. Its id follows from its kind and times, so a repeated request counts once."""
        id = hashlib.sha256(f"{kind} {start_ms} {end_ms}".encode()).hexdigest()[:16]
        walk = TimedWalk(id, kind, start_ms, end_ms, distance_m)
        await self._write(
            (
                """INSERT INTO spans (patient, id, kind, start_ms, end_ms, distance_m, standing)
                VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (patient, id)
                DO UPDATE SET distance_m = excluded.distance_m, standing = CASE
                WHEN spans.distance_m = excluded.distance_m THEN spans.standing ELSE excluded.standing END""",
                [(patient, *walk)],
            ),
            self._mark_changed(patient, walk),
        )
        return walk

    async def of(self, patient: int) -> list[TimedWalk]:
        sql = """SELECT id, kind, start_ms, end_ms, distance_m, standing FROM spans WHERE patient = ?
            ORDER BY start_ms, id"""
        return [TimedWalk(*row) for row in await self._fetch(sql, patient)]

    async def confirm(self, patient: int, walk: TimedWalk) -> None:
        sql = "UPDATE spans SET standing = 'confirmed' WHERE patient = ? AND id = ? AND distance_m = ?"
        await self._write((sql, [(patient, walk.id, walk.distance_m)]), bump_revision(patient))

    async def delete(self, patient: int, walk: TimedWalk) -> None:
        await self._write(
            ("DELETE FROM spans WHERE patient = ? AND id = ?", [(patient, walk.id)]),
            ("DELETE FROM taken_back WHERE patient = ? AND cause = ?", [(patient, walk.id)]),
            self._mark_changed(patient, walk),
        )

    def _mark_changed(self, patient: int, walk: TimedWalk) -> Statement:
        hours = {(patient, hour_of(t_ms)) for t_ms in (walk.start_ms, walk.end_ms)}
        return mark_changed(hours, self._clock())
