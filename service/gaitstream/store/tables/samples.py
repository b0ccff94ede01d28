"""The sample log, from which every result can be made again."""

from collections.abc import AsyncIterator, Collection, Mapping, Sequence

from gaitstream.clock import HOUR_MS
from gaitstream.samples.batch_checks import DeviceCheck
from gaitstream.store.codecs.blocks import LONGEST_MS, Block
from gaitstream.store.codecs.tiles import SLOTS, TILE_MS, slot_mask
from gaitstream.store.tables import devices, jobs
from gaitstream.store.tables.group import EACH_KEY, TableGroup
from gaitstream_models.windows import WINDOW_MS

_LONGEST_LIVE_MS = 30_000  # a batch that spans more is catching up, and can wait for those that are not
_BLOCKS_AT_ONCE = 200


class Samples(TableGroup):
    async def append(self, patient: int, blocks: Sequence[Block], checks: Sequence[DeviceCheck]) -> None:
        """Store a batch and queue its windows."""
        now_ms = self._clock()
        live = blocks[-1].end_ms - blocks[0].start_ms <= _LONGEST_LIVE_MS
        lane = jobs.Lane.LIVE if live else jobs.Lane.BACKLOG
        await self._write(
            (
                """INSERT INTO blocks (patient, arrived_ms, start_ms, end_ms, digest, data)
                VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING""",
                [(patient, now_ms, *block) for block in blocks],
            ),
            jobs.enqueue(patient, [(block.start_ms, block.end_ms) for block in blocks], lane, now_ms),
            devices.upsert_devices(patient, checks),
        )

    async def read(self, spans: Sequence[tuple[int, int, int]]) -> list[list[bytes]]:
        """The blocks that hold the samples of each span of (patient, from, to)."""
        rows = await self._fetch_each(
            f"""SELECT w.column1, b.data FROM (VALUES
            (CAST(? AS BIGINT), CAST(? AS BIGINT), CAST(? AS BIGINT), CAST(? AS BIGINT))) AS w
            CROSS JOIN blocks b WHERE b.patient = w.column2 AND b.start_ms > w.column3 - {LONGEST_MS}
            AND b.start_ms < w.column4 AND b.end_ms >= w.column3""",
            [(index, *span) for index, span in enumerate(spans)],
        )
        found: list[list[bytes]] = [[] for _ in spans]
        for index, data in rows:
            found[index].append(data)
        return found

    async def sealed_windows(self, patient: int, first_ms: int, last_ms: int) -> list[int]:
        """The starts of this span's windows whose samples were pruned, so that their results are final."""
        rows = await self._fetch_few(
            """SELECT start_ms, sealed FROM tiles WHERE patient = ? AND start_ms > ? AND start_ms <= ?
            AND sealed != 0 ORDER BY start_ms""",
            *(patient, first_ms - TILE_MS, last_ms),
        )
        starts = (at + slot * WINDOW_MS for at, sealed in rows for slot in range(SLOTS) if sealed >> slot & 1)
        return [start_ms for start_ms in starts if first_ms - WINDOW_MS < start_ms <= last_ms]

    async def last_arrival_ms(self) -> int:
        (last_ms,) = await self._fetch_column("SELECT MAX(arrived_ms) FROM blocks")
        return int(last_ms or 0)

    async def overlapping(
        self, patient: int, from_ms: int = 0, to_ms: int = 2**62, at_once: int = _BLOCKS_AT_ONCE
    ) -> AsyncIterator[list[Block]]:
        """A patient's blocks that reach into a span, in time order, some at a time."""
        after = from_ms - LONGEST_MS - 1, 0
        while rows := await self._fetch(
            """SELECT start_ms, end_ms, digest, data FROM blocks WHERE patient = ?
            AND (start_ms, digest) > (?, ?) AND start_ms < ? AND end_ms >= ?
            ORDER BY start_ms, digest LIMIT ?""",
            *(patient, *after, to_ms, from_ms, at_once),
        ):
            yield (blocks := [Block(*row) for row in rows])
            after = blocks[-1].start_ms, blocks[-1].digest

    async def replace(
        self, patient: int, left: Mapping[Block, Sequence[Block]], erased: jobs.ErasedSpan
    ) -> None:
        """Put in each block's place what an erasure has left of it, with its age, and queue its windows."""
        its = "FROM blocks WHERE patient = ? AND start_ms = ? AND digest = ?"
        await self._write(
            (
                f"""INSERT INTO blocks (patient, arrived_ms, start_ms, end_ms, digest, data)
                SELECT patient, arrived_ms, CAST(? AS BIGINT), CAST(? AS BIGINT), CAST(? AS BIGINT), ? {its}
                ON CONFLICT DO NOTHING""",
                [(*new, patient, old.start_ms, old.digest) for old in left for new in left[old]],
            ),
            (f"DELETE {its}", [(patient, old.start_ms, old.digest) for old in left]),
            jobs.enqueue_erased(patient, [(old.start_ms, old.end_ms) for old in left], erased),
        )

    async def prune(self, arrived_before_ms: int, partitions: Collection[int] | None = None) -> int:
        """Delete old blocks that no job waits for, and seal the results that rest on them."""
        pruned = 0
        while rows := await self._fetch(
            f"""SELECT id, patient, start_ms, end_ms FROM blocks b WHERE arrived_ms < ?
            {jobs.in_partitions(partitions)} AND NOT EXISTS (SELECT 1 FROM jobs j WHERE j.patient = b.patient
            AND from_ms BETWEEN start_ms - {3 * LONGEST_MS} AND end_ms + {LONGEST_MS})
            ORDER BY arrived_ms LIMIT {_BLOCKS_AT_ONCE}""",
            arrived_before_ms,
        ):
            masks: dict[tuple[int, int], int] = {}
            for _, patient, start_ms, end_ms in rows:
                from_ms, to_ms = jobs.windows_reading(start_ms, end_ms)
                for tile_ms in range(from_ms // TILE_MS * TILE_MS, to_ms, TILE_MS):
                    masks[patient, tile_ms] = masks.get((patient, tile_ms), 0) | slot_mask(
                        tile_ms, from_ms, to_ms
                    )
            ids = [(id,) for id, *_ in rows]
            await self._write(
                (
                    "UPDATE tiles SET sealed = sealed | (present & ?) WHERE patient = ? AND start_ms = ?",
                    [(mask, *tile) for tile, mask in masks.items()],
                ),
                (f"DELETE FROM blocks WHERE id IN {EACH_KEY}", ids),
            )
            pruned += len(rows)
        return pruned

    async def hours_with_samples(self, patient: int, most: int) -> list[int]:
        """The starts of the hours in which a patient has stored samples, the latest first."""
        sql = f"""SELECT DISTINCT start_ms / {HOUR_MS} * {HOUR_MS} FROM blocks WHERE patient = ?
            ORDER BY 1 DESC LIMIT ?"""
        return await self._fetch_column(sql, patient, most)
