"""What a refresh derives and can remake: observations, days with their walks, checkpoints and summaries.

A change that bears on all of a patient's days starts a new edition of them. A day of an earlier edition is
outdated, and counts for nothing until it has been remade.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from gaitstream.store.codecs.compression import compress
from gaitstream.store.engines.database import Row, Statement
from gaitstream.store.tables import outbox
from gaitstream.store.tables.alerts import StoredAlert, upsert_alerts
from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.jobs import Lane

FIRST_DATE, LAST_DATE = "0000-00-00", "9999-99-99"
UNFINISHED = -1  # a summary that waits for outdated days
CheckpointName = Literal["observations", "alerts"]


class StoredDay(NamedTuple):
    reach_ms: int  # no window from here on bears on it; later than midnight if a walk runs on
    figures: bytes
    alert_inputs: bytes  # in the column "sources"
    histogram: bytes
    walks: bytes


_BLANK = StoredDay(0, b"", b"", b"", b"")


class Summary(NamedTuple):
    generation: int = 0
    cache_key: str = ""  # in the column "basis": the rules and the patient's revision that the days follow
    calibration: bytes = b"[]"
    overview: bytes = b"{}"
    due_ms: int | None = None  # when the passing of time alone may change an alert, or UNFINISHED
    edition: int = 0
    day_rules: str = ""  # a digest of the rules and zones, which are all that a day's alert inputs follow
    day_rules_edition: int = 0  # the first under those


class Stale(NamedTuple):
    since_ms: int  # 0 or less if that is not known
    patient: int
    has_new_results: bool  # or else the clock or an entry has made the summary due


@dataclass(slots=True)
class RefreshResult:
    """What one refresh of a patient writes. None deletes an hour's observations, a day or a checkpoint."""

    summary: Summary
    changes: Mapping[int, int]
    observations: dict[int, bytes | None] = field(default_factory=dict)
    days: dict[str, StoredDay | None] = field(default_factory=dict)
    blank_days: list[str] = field(default_factory=list)  # dates that may have a day in the new edition
    checkpoints: dict[CheckpointName, bytes | None] = field(default_factory=dict)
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

    async def stale(self, key_prefix: str) -> list[Stale]:
        """The patients whose summaries are out of date. One may be listed twice, for two reasons."""
        rows = await self._fetch(
            """SELECT patient, MIN(since_ms), 1 FROM changes GROUP BY patient
            UNION ALL SELECT key, CASE WHEN due_ms <= ? THEN due_ms ELSE 0 END, 0
            FROM summaries JOIN patients ON key = patient
            WHERE basis != CAST(? AS TEXT) || CAST(revision AS TEXT) OR due_ms <= ?""",
            *(now_ms := self._clock(), key_prefix, now_ms),
        )
        return [Stale(since_ms, patient, bool(has_results)) for patient, since_ms, has_results in rows]

    async def patients_with_outdated_days(self) -> list[tuple[int, bool]]:
        """Their keys, each with whether the summary waits for such days. Those whose does come first."""
        rows = await self._fetch(
            f"""SELECT patient, COALESCE(due_ms, 0) = {UNFINISHED} FROM summaries s WHERE EXISTS
            (SELECT 1 FROM days d WHERE d.patient = s.patient AND d.edition < s.edition) ORDER BY 2 DESC, 1"""
        )
        return [(patient, bool(is_unfinished)) for patient, is_unfinished in rows]

    async def outdated(self, patient: int, edition: int) -> dict[str, int]:
        """The edition of each day that is older than this one."""
        sql = "SELECT date, edition FROM days WHERE patient = ? AND edition < ?"
        return dict(await self._fetch_few(sql, patient, edition))

    async def is_reprocessing(self, patient: int) -> bool:
        """Whether the patient's results are being remade, and so are part old and part new."""
        sql = f"SELECT 1 FROM jobs WHERE patient = ? AND lane = {Lane.REPROCESS} LIMIT 1"
        return bool(await self._fetch(sql, patient))

    async def summary(self, patient: int) -> Summary:
        sql = """SELECT generation, basis, calibration, overview, due_ms, edition, day_rules,
            day_rules_edition FROM summaries WHERE patient = ?"""
        return Summary(*await self._look_up(sql, patient) or ())

    async def overviews(self) -> dict[int, bytes]:
        return dict(await self._fetch("SELECT patient, overview FROM summaries"))

    async def observations(self, patient: int, from_ms: int = 0) -> dict[int, bytes]:
        sql = "SELECT hour_ms, data FROM lessons WHERE patient = ? AND hour_ms >= ?"
        return dict(await self._fetch(sql, patient, from_ms))

    async def checkpoint(self, patient: int, name: CheckpointName) -> bytes | None:
        row = await self._look_up(
            "SELECT data FROM checkpoints WHERE patient = ? AND name = ?", patient, name
        )
        return row[0] if row else None

    async def reach(self, patient: int, date: str) -> Row | None:
        """A day's reach and edition."""
        return await self._look_up(
            "SELECT reach_ms, edition FROM days WHERE patient = ? AND date = ?", patient, date
        )

    async def figures(self, patient: int, first: str, last: str, most_days: int = 2**31) -> Sequence[Row]:
        """Each day's date, edition, figures and histogram."""
        return await self._columns("edition, figures, histogram", patient, first, last, most_days)

    async def alert_inputs(self, patient: int, first: str = FIRST_DATE) -> dict[str, bytes]:
        return dict(await self._columns("sources", patient, first, LAST_DATE))

    async def last_dates(self, patient: int, count: int) -> list[str]:
        sql = "SELECT date FROM days WHERE patient = ? ORDER BY date DESC LIMIT ?"
        return [date for (date,) in await self._fetch_few(sql, patient, count)]

    async def first_histograms(self, patient: int, count: int) -> dict[str, bytes]:
        sql = """SELECT date, histogram FROM days WHERE patient = ? AND LENGTH(histogram) > 0
            ORDER BY date LIMIT ?"""
        return dict(await self._fetch(sql, patient, count))

    async def walks(self, patient: int, first: str, last: str, most_days: int = 2**31) -> Sequence[Row]:
        """Each day's date, edition and compressed walks."""
        return await self._columns("edition, walks", patient, first, last, most_days)

    async def save_remade(self, patient: int, edition: int, days: Mapping[str, StoredDay | None]) -> None:
        """Replace outdated days, but none that another has remade meanwhile, perhaps from newer windows."""
        outdated = "WHERE patient = ? AND date = ? AND edition < ?"
        await self._write(
            # This takes its turn with `save`, which locks the same row first.
            ("UPDATE summaries SET edition = edition WHERE patient = ?", [(patient,)]),
            (f"DELETE FROM days {outdated}", [(patient, date, edition) for date in days if not days[date]]),
            (
                f"""UPDATE days SET reach_ms = ?, figures = ?, sources = ?, histogram = ?, walks = ?,
                edition = ? {outdated}""",
                [(*_packed(day), edition, patient, date, edition) for date, day in days.items() if day],
            ),
        )

    async def save(self, patient: int, result: RefreshResult) -> None:
        """Write a refresh, or raise Conflict and write nothing if another has come since it began."""
        observations, days = result.observations.items(), result.days.items()
        checkpoints, edition = result.checkpoints.items(), result.summary.edition
        await self._write(
            (
                """INSERT INTO summaries (patient, generation, basis, calibration, overview, due_ms,
                edition, day_rules, day_rules_edition) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
                ON CONFLICT (patient) DO UPDATE SET generation = CASE
                WHEN summaries.generation + 1 = excluded.generation THEN excluded.generation END,
                basis = excluded.basis, calibration = excluded.calibration, overview = excluded.overview,
                due_ms = excluded.due_ms, edition = excluded.edition, day_rules = excluded.day_rules,
                day_rules_edition = excluded.day_rules_edition""",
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
                """INSERT INTO days (patient, date, reach_ms, figures, sources, histogram, walks, edition)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING""",
                [(patient, date, *_packed(day), edition) for date, day in days if day]
                + [(patient, date, *_BLANK, 0) for date in result.blank_days if date not in result.days],
            ),
            (
                "DELETE FROM checkpoints WHERE patient = ? AND name = ?",
                [(patient, name) for name, _ in checkpoints],
            ),
            (
                "INSERT INTO checkpoints (patient, name, data) VALUES (?, ?, ?)",
                [(patient, name, data) for name, data in checkpoints if data],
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


def _packed(day: StoredDay) -> StoredDay:
    return day._replace(walks=compress(day.walks))
