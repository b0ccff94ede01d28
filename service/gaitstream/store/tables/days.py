"""What a refresh derives and can remake: observations, days with their walks, and each summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gaitstream.store.codecs.compression import compress, decompress
from gaitstream.store.engines.database import Row, Statement
from gaitstream.store.tables import outbox
from gaitstream.store.tables.alerts import StoredAlert, upsert_alerts
from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.jobs import Lane

FIRST_DATE, LAST_DATE = "0000-00-00", "9999-99-99"


class StoredDay(NamedTuple):
    reach_ms: int  # no window from here on bears on it; later than midnight if a walk runs on
    figures: bytes
    alert_inputs: bytes  # in the column "sources"
    histogram: bytes
    walks: bytes


class Summary(NamedTuple):
    generation: int = 0
    cache_key: str = ""  # in the column "basis": the rules and the patient's revision that the days follow
    calibration: bytes = b"[]"
    overview: bytes = b"{}"
    due_ms: int | None = None  # when the passing of time alone may change an alert


@dataclass(slots=True)
class RefreshResult:
    """What one refresh of a patient writes. None deletes an hour's observations, or a day."""

    summary: Summary
    changes: Mapping[int, int]
    observations: dict[int, bytes | None] = field(default_factory=dict)
    days: dict[str, StoredDay | None] = field(default_factory=dict)
    alerts: list[StoredAlert] = field(default_factory=list)  # those that are new or changed
    notifications: list[outbox.Message] = field(default_factory=list)


def alerts_due(patients_where: str, *values: object) -> Statement:
    """Make the next refresh judge some patients' alerts again, and restart one that is under way."""
    return (
        f"""UPDATE summaries SET due_ms = 0, generation = generation + 1
        WHERE patient IN (SELECT key FROM patients WHERE {patients_where})""",
        [values],
    )


class Days(TableGroup):
    async def changes(self, patient: int) -> dict[int, int]:
        """The hours whose results have changed since the last refresh, each with its revision."""
        return dict(await self._fetch_few("SELECT hour_ms, revision FROM changes WHERE patient = ?", patient))

    async def stale(self, since_before_ms: int, key_prefix: str) -> list[int]:
        """The patients whose days are out of date, the longest so first."""
        rows = await self._fetch(
            """SELECT patient, MIN(since_ms) FROM changes GROUP BY patient HAVING MIN(since_ms) <= ?
            UNION ALL SELECT key, 0 FROM summaries JOIN patients ON key = patient
            WHERE basis != CAST(? AS TEXT) || CAST(revision AS TEXT) OR due_ms <= ? ORDER BY 2""",
            since_before_ms,
            key_prefix,
            self._clock(),
        )
        return list(dict.fromkeys(patient for patient, _ in rows))

    async def is_reprocessing(self, patient: int) -> bool:
        """Whether the patient's results are being remade, and so are part old and part new."""
        sql = f"SELECT 1 FROM jobs WHERE patient = ? AND lane = {Lane.REPROCESS} LIMIT 1"
        return bool(await self._fetch(sql, patient))

    async def summary(self, patient: int) -> Summary:
        sql = "SELECT generation, basis, calibration, overview, due_ms FROM summaries WHERE patient = ?"
        return Summary(*await self._look_up(sql, patient) or ())

    async def overviews(self) -> dict[int, bytes]:
        return dict(await self._fetch("SELECT patient, overview FROM summaries"))

    async def observations(self, patient: int) -> dict[int, bytes]:
        return dict(await self._fetch("SELECT hour_ms, data FROM lessons WHERE patient = ?", patient))

    async def reaches(self, patient: int) -> dict[str, int]:
        return dict(await self._columns("reach_ms", patient, FIRST_DATE, LAST_DATE))

    async def figures(self, patient: int, first: str, last: str, most_days: int = 2**31) -> Sequence[Row]:
        """Each day's date, figures and histogram."""
        return await self._columns("figures, histogram", patient, first, last, most_days)

    async def alert_inputs(self, patient: int, first: str = FIRST_DATE) -> dict[str, bytes]:
        return dict(await self._columns("sources", patient, first, LAST_DATE))

    async def first_histograms(self, patient: int, count: int) -> dict[str, bytes]:
        sql = """SELECT date, histogram FROM days WHERE patient = ? AND LENGTH(histogram) > 0
            ORDER BY date LIMIT ?"""
        return dict(await self._fetch(sql, patient, count))

    async def walks(self, patient: int, first: str, last: str, most_days: int) -> list[tuple[str, bytes]]:
        rows = await self._columns("walks", patient, first, last, most_days)
        return [(date, decompress(walks)) for date, walks in rows]

    async def save(self, patient: int, result: RefreshResult) -> None:
        """Write a refresh, or raise Conflict and write nothing if another has come since it began."""
        observations, days = result.observations.items(), result.days.items()
        await self._write(
            (
                """INSERT INTO summaries (patient, generation, basis, calibration, overview, due_ms)
                VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (patient) DO UPDATE SET generation = CASE
                WHEN summaries.generation + 1 = excluded.generation THEN excluded.generation END,
                basis = excluded.basis, calibration = excluded.calibration, overview = excluded.overview,
                due_ms = excluded.due_ms""",
                [(patient, *result.summary)],
            ),
            (
                "DELETE FROM lessons WHERE patient = ? AND hour_ms = ?",
                [(patient, hour) for hour, _ in observations],
            ),
            (
                "INSERT INTO lessons (patient, hour_ms, data) VALUES (?, ?, ?)",
                [(patient, hour, data) for hour, data in observations if data],
            ),
            ("DELETE FROM days WHERE patient = ? AND date = ?", [(patient, date) for date, _ in days]),
            (
                """INSERT INTO days (patient, date, reach_ms, figures, sources, histogram, walks)
                VALUES (?, ?, ?, ?, ?, ?, ?)""",
                [(patient, date, *day._replace(walks=compress(day.walks))) for date, day in days if day],
            ),
            upsert_alerts(patient, result.alerts),
            outbox.enqueue(patient, result.notifications, self._clock()),
            (
                "DELETE FROM changes WHERE patient = ? AND hour_ms = ? AND revision = ?",
                [(patient, *change) for change in sorted(result.changes.items())],
            ),
        )

    async def _columns(
        self, names: str, patient: int, first: str, last: str, limit: int = 2**31
    ) -> Sequence[Any]:
        sql = (
            f"SELECT date, {names} FROM days WHERE patient = ? AND date BETWEEN ? AND ? ORDER BY date LIMIT ?"
        )
        return await self._fetch(sql, patient, first, last, limit)
