"""Visits: the named periods over which a study measures a patient."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.audit import Changes, differences
from gaitstream.store.tables.days import alerts_due
from gaitstream.store.tables.group import EACH_KEY, TableGroup


class StoredVisit(NamedTuple):
    name: str
    first: str
    last: str


def visit_changes(before: Iterable[StoredVisit], after: Iterable[StoredVisit]) -> Changes:
    """The old and new dates of the visits that differ, for the audit log."""
    return differences(
        *({f"visit {v.name}": f"{v.first} to {v.last}" for v in each} for each in (before, after))
    )


def upsert_visits(visits: Iterable[tuple[str, StoredVisit]]) -> list[Statement]:
    """Write visits, each by its patient's id, since the same write may create the patient."""
    rows = [(*visit, id) for id, visit in visits]
    sql = """INSERT INTO visits (patient, name, first_date, last_date)
        SELECT key, CAST(? AS TEXT), CAST(? AS TEXT), CAST(? AS TEXT) FROM patients WHERE id = ?
        ON CONFLICT (patient, name) DO UPDATE
        SET first_date = excluded.first_date, last_date = excluded.last_date"""
    ids = sorted({id for *_, id in rows})
    return [(sql, rows), *(alerts_due("id = ? AND monitoring = 'visits'", id) for id in ids)]


class Visits(TableGroup):
    async def put(self, patient_id: str, visit: StoredVisit) -> None:
        await self._write(*upsert_visits([(patient_id, visit)]))

    async def delete(self, patient: int, name: str) -> None:
        await self._write(
            ("DELETE FROM visits WHERE patient = ? AND name = ?", [(patient, name)]),
            alerts_due("key = ? AND monitoring = 'visits'", patient),
        )

    async def of(self, patient: int) -> list[StoredVisit]:
        return (await self.of_each([patient])).get(patient, [])

    async def of_each(self, patients: Sequence[int]) -> dict[int, list[StoredVisit]]:
        """Each patient's visits, the earliest first."""
        sql = f"SELECT first_date, last_date, name, patient FROM visits WHERE patient IN {EACH_KEY}"
        rows = await self._fetch_each(sql, [(key,) for key in patients])
        visits: dict[int, list[StoredVisit]] = {}
        for first, last, name, patient in sorted(map(tuple, rows)):
            visits.setdefault(patient, []).append(StoredVisit(name, first, last))
        return visits

    async def touching(self, first: str, last: str) -> list[tuple[int, StoredVisit]]:
        """All patients' visits that overlap these dates, each with its patient's key."""
        sql = """SELECT patient, name, first_date, last_date FROM visits
            WHERE last_date >= ? AND first_date <= ? ORDER BY last_date, first_date"""
        return [(key, StoredVisit(*visit)) for key, *visit in await self._fetch(sql, first, last)]

    async def days(self, visits: Sequence[tuple[int, StoredVisit]]) -> list[list[tuple[bytes, bytes, bool]]]:
        """Each visit's stored days in order: figures, alert inputs, and whether it is outdated."""
        rows = await self._fetch_each(
            """SELECT v.column1, date, figures, sources,
            edition < (SELECT s.edition FROM summaries s WHERE s.patient = v.column2) FROM
            (VALUES (CAST(? AS BIGINT), CAST(? AS BIGINT), CAST(? AS TEXT), CAST(? AS TEXT))) AS v
            CROSS JOIN days WHERE patient = v.column2 AND date BETWEEN v.column3 AND v.column4""",
            [(place, patient, visit.first, visit.last) for place, (patient, visit) in enumerate(visits)],
        )
        days: list[list[tuple[bytes, bytes, bool]]] = [[] for _ in visits]
        for place, _, figures, alert_inputs, is_outdated in sorted(map(tuple, rows)):
            days[place].append((figures, alert_inputs, bool(is_outdated)))
        return days
