"""The queue of windows that wait for a result. A job is queued in the commit that stores its samples."""

from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from gaitstream.store.codecs.tiles import TILE_MS
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import EACH_KEY, TableGroup
from gaitstream_models.devices import Device
from gaitstream_models.signal.joined import LEAST_SHARE
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS

PARTITIONS = 128  # a patient's partition is their key modulo this
_MOST_IN_STRETCH = 2000
_FEW = 20
_ONE_STEP_MS = 50  # a batch that ends this near a window's end has that window's last sample
_GRACE_MS = 1500  # for the batch that completes a window to arrive

_SELECT = """SELECT j.id, j.patient, from_ms, to_ms, height_m, leg_length_m, erased_until_ms, erased_device
    FROM jobs j CROSS JOIN patients p WHERE p.key = j.patient"""
_EARLY = "due_ms BETWEEN ? AND ?"  # bounded, so that a clock that is set back holds no job up


class Lane(IntEnum):
    LIVE = 0
    BACKLOG = 1
    REPROCESS = 2


class Job(NamedTuple):
    """A patient's windows that start from `from_ms` up to `to_ms`, and wait for the models."""

    id: int
    patient: int
    from_ms: int
    to_ms: int
    height_m: float | None
    leg_length_m: float | None
    erased_until_ms: int | None = None  # if samples were erased, from `from_ms` up to here
    erased_device: Device | None = None  # None for all


ErasedSpan = tuple[int, int, Device | None]  # its start, its end, and its device or None for all


def windows_reading(first_ms: int, last_ms: int) -> tuple[int, int]:
    """The range of the windows that read any sample of this span."""
    return first_ms // WINDOW_MS * WINDOW_MS, ((last_ms + MARGIN_MS) // WINDOW_MS + 1) * WINDOW_MS


# The same in SQL, for a row of `blocks`.
BLOCK_FROM = f"start_ms / {WINDOW_MS} * {WINDOW_MS}"
BLOCK_TO = f"((end_ms + {MARGIN_MS}) / {WINDOW_MS} + 1) * {WINDOW_MS}"


def enqueue(patient: int, spans: Sequence[tuple[int, int]], lane: Lane, now_ms: int) -> Statement:
    """Queue the windows that read each span of samples."""
    if lane == Lane.LIVE:
        ranges = [each for span in spans for each in _live_ranges(*span, now_ms)]
    else:
        ranges = [(*windows_reading(*span), 0) for span in spans]
    sql = "INSERT INTO jobs (patient, lane, from_ms, to_ms, due_ms) VALUES (?, ?, ?, ?, ?)"
    return sql, [(patient, int(lane), *each) for each in ranges]


def _live_ranges(first_ms: int, last_ms: int, now_ms: int) -> list[tuple[int, int, int]]:
    """The ranges of windows that read a live span, each with when it is due.

    A window that is still being sent waits until the rest is overdue, so that it is estimated only once.
    """
    from_ms, to_ms = windows_reading(first_ms, last_ms)
    filled_ms = (last_ms + _ONE_STEP_MS) % WINDOW_MS
    open_ms = last_ms + _ONE_STEP_MS - filled_ms
    if open_ms == from_ms:
        return [(from_ms, to_ms, now_ms + WINDOW_MS - filled_ms + _GRACE_MS)]
    if filled_ms < LEAST_SHARE * WINDOW_MS:  # too empty to be estimated, so it costs nothing now
        return [(from_ms, to_ms, 0)]
    return [(from_ms, open_ms, 0), (open_ms, to_ms, now_ms + WINDOW_MS + _GRACE_MS)]


def _overtaken(early: Sequence[Job], due: Sequence[Job]) -> Iterator[Job]:
    """The early jobs that due ones have reached. Each leaves to a later early job the windows of that one."""
    reached_ms = {job.patient: job.to_ms for job in sorted(due, key=lambda job: job.to_ms)}
    left_to_ms = {job.patient: job.to_ms for job in early if job.from_ms == reached_ms[job.patient]}
    for job in early:
        if job.from_ms < (end_ms := reached_ms[job.patient]):
            yield job._replace(to_ms=end_ms) if end_ms < job.to_ms <= left_to_ms.get(job.patient, 0) else job


def enqueue_erased(patient: int, parts: Sequence[tuple[int, int]], erased: ErasedSpan) -> Statement:
    """Queue the windows in which these parts, each from its first to its last moment, meet an erasure."""
    start_ms, end_ms, device = erased
    spans = [(max(first_ms, start_ms), min(last_ms, end_ms - 1)) for first_ms, last_ms in parts]
    return (
        """INSERT INTO jobs (patient, from_ms, to_ms, lane, erased_until_ms, erased_device)
        VALUES (?, ?, ?, ?, ?, ?)""",
        [
            (patient, *windows_reading(first, last), int(Lane.BACKLOG), last + 1, device)
            for first, last in spans
        ],
    )


def delete_jobs(jobs: Sequence[Job]) -> Statement:
    return f"DELETE FROM jobs WHERE id IN {EACH_KEY}", [(job.id,) for job in jobs]


def reprocess_sql(patients_where: str) -> str:
    """SQL that queues all the logged samples of some patients, a minute to a job."""
    return f"""INSERT INTO jobs (patient, from_ms, to_ms, lane)
        SELECT patient, MIN({BLOCK_FROM}), MAX({BLOCK_TO}), {Lane.REPROCESS} FROM blocks
        WHERE patient IN (SELECT key FROM patients WHERE {patients_where})
        GROUP BY patient, start_ms / 60000 ORDER BY patient, start_ms / 60000"""


class Jobs(TableGroup):
    async def live(
        self, limit: int, partitions: Collection[int] | None, busy: Collection[int] = (), early: bool = False
    ) -> list[Job]:
        """The oldest live jobs that are due, or `early` too, but for those of the `busy` patients.

        The jobs that were waiting for these come with them.
        """
        live, soon = f"{_SELECT} AND lane = {Lane.LIVE}", (0, -1) if early else self._soon()
        sql = f"{live} AND NOT {_EARLY} {in_partitions(partitions)} {_without(busy)} ORDER BY j.id LIMIT ?"
        if not (jobs := [Job(*row) for row in await self._fetch(sql, *soon, limit)]):
            return []
        # The sum keeps the planner off the index by patient, which also holds all their backlog.
        theirs = f"j.patient + 0 IN ({', '.join({str(job.patient) for job in jobs})})"
        sql = f"{live} AND {_EARLY} AND {theirs} LIMIT {_MOST_IN_STRETCH}"
        return [*jobs, *_overtaken([Job(*row) for row in await self._fetch(sql, *soon)], jobs)]

    async def stretch(
        self, reach_ms: int, partitions: Collection[int] | None, busy: Collection[int] = ()
    ) -> list[Job]:
        """The oldest job that is not live, and its patient's jobs that start within `reach_ms` of it."""
        oldest = await (self._fetch if busy else self._fetch_few)(
            f"""SELECT patient, from_ms FROM jobs j WHERE lane > {Lane.LIVE} {in_partitions(partitions)}
            {_without(busy)} ORDER BY lane, id LIMIT 1"""
        )
        if not oldest:
            return []
        patient, from_ms = oldest[0]
        sql = f"{_SELECT} AND j.patient = ? AND from_ms BETWEEN ? AND ? LIMIT {_MOST_IN_STRETCH}"
        return [Job(*row) for row in await self._fetch(sql, patient, from_ms - reach_ms, from_ms + reach_ms)]

    async def pending_windows(self, patient: int) -> int:
        sql = "SELECT from_ms, to_ms FROM jobs WHERE patient = ? ORDER BY from_ms"
        if len(rows := await self._fetch_few(f"{sql} LIMIT {_FEW}", patient)) == _FEW:
            rows = await self._fetch(sql, patient)
        total_ms = reached_ms = 0
        for from_ms, to_ms in rows:
            total_ms += max(0, to_ms - max(from_ms, reached_ms))
            reached_ms = max(reached_ms, to_ms)
        return total_ms // WINDOW_MS

    async def count(self, lane: Lane, up_to: int) -> int:
        """How many of a lane's jobs are due."""
        sql = f"SELECT COUNT(*) FROM (SELECT 1 FROM jobs WHERE lane = ? AND NOT {_EARLY} LIMIT ?) AS due"
        (count,) = await self._fetch_column(sql, int(lane), *self._soon(), up_to)
        return int(count)

    async def left_to_reprocess(self) -> int:
        return await self.count(Lane.REPROCESS, 2**62)

    async def erase_sealed(self, patient: int, erased: ErasedSpan) -> None:
        """Queue the erasure of the results whose samples have been pruned."""
        start_ms, end_ms, _ = erased
        sql = "SELECT start_ms FROM tiles WHERE patient = ? AND start_ms > ? AND start_ms < ? AND sealed != 0"
        if tiles := await self._fetch_column(sql, patient, start_ms - TILE_MS, end_ms):
            await self._write(enqueue_erased(patient, [(at, at + TILE_MS - 1) for at in tiles], erased))

    async def reprocess(self, patient: int) -> None:
        await self._write((reprocess_sql("key = ?"), [(patient,)]))

    def _soon(self) -> tuple[int, int]:
        """The span in which the jobs that are not yet due will be."""
        now_ms = self._clock()
        return now_ms + 1, now_ms + WINDOW_MS + _GRACE_MS


def _without(patients: Collection[int]) -> str:
    return f"AND patient NOT IN ({', '.join(map(str, patients))})" if patients else ""


def in_partitions(partitions: Collection[int] | None) -> str:
    """SQL that keeps a query to some partitions, or to all."""
    if partitions is None:
        return ""
    return f"AND patient % {PARTITIONS} IN ({', '.join(map(str, sorted(partitions))) or -1})"
