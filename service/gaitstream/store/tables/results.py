"""Window results, and the hours in which they have changed since the last refresh."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gaitstream.clock import HOUR_MS, hour_of
from gaitstream.series import UNREAD_MM, BodySize, Series
from gaitstream.store.codecs.tiles import TILE_MS, UNRECORDED, Tile, unpack_tiles
from gaitstream.store.engines.database import Row, Statement
from gaitstream.store.tables import jobs
from gaitstream.store.tables.group import TableGroup
from gaitstream_models.correction.context import REACH_MS, in_context
from gaitstream_models.inference.manifest import reads_leg_length
from gaitstream_models.windows import WINDOW_MS

Records = dict[tuple[int, int], bytes | None]  # by patient and window start

_EMPTY = Tile()
_ANY_HEIGHT_M = 1.7
_revisions = random.SystemRandom()  # not a counter: a row may be deleted and made again


def mark_changed(hours: Iterable[tuple[int, int]], now_ms: int) -> Statement:
    """Mark pairs of patient and hour as needing a refresh."""
    revision = _revisions.getrandbits(62)
    return (
        """INSERT INTO changes (patient, hour_ms, revision, since_ms) VALUES (?, ?, ?, ?)
        ON CONFLICT (patient, hour_ms) DO UPDATE SET revision = excluded.revision""",
        [(*hour, revision, now_ms) for hour in sorted(hours)],
    )


class Results(TableGroup):
    async def finish(self, done: Sequence[jobs.Job], records: Records, sealed: Records | None = None) -> None:
        """End jobs, and set the record of each patient and window. None removes a window's record.

        Windows whose samples were pruned keep theirs, unless an erasure gives them one in `sealed`.
        """
        updates, erasures = _by_tile(records), _by_tile(sealed or {})
        rows = await self._fetch_each(
            """SELECT patient, start_ms, present, sealed, data
            FROM (VALUES (CAST(? AS BIGINT), CAST(? AS BIGINT))) AS w
            CROSS JOIN tiles WHERE patient = w.column1 AND start_ms = w.column2""",
            list(places := updates | erasures),
        )
        stored = {(patient, start_ms): Tile(*tile) for patient, start_ms, *tile in rows}
        tiles = {}
        for place in places:
            old = stored.get(place, _EMPTY)
            new = (old.with_sealed(erasures[place]) if place in erasures else old).updated(
                updates.get(place, ())
            )
            if new != old and (new.present or old.present):
                tiles[place] = new
        await self._write(
            (
                """INSERT INTO tiles (patient, start_ms, present, data) VALUES (?, ?, ?, ?)
                ON CONFLICT (patient, start_ms) DO UPDATE
                SET present = excluded.present, data = excluded.data""",
                [(*place, tile.present, tile.data) for place, tile in tiles.items()],
            ),
            (
                "UPDATE tiles SET sealed = sealed & ~CAST(? AS BIGINT) WHERE patient = ? AND start_ms = ?",
                [(stored[at].sealed & ~tiles[at].sealed, *at) for at in erasures if at in tiles],
            ),
            mark_changed(_hours_reading(tiles), self._clock()),
            jobs.delete_jobs(done),
        )

    async def read(self, patient: int, from_ms: int, to_ms: int, most_tiles: int = 2**31) -> Series:
        """A span's window results, each judged in its context, for which a little more is fetched."""
        rows = await self._fetch(
            """SELECT start_ms, present, data FROM tiles
            WHERE patient = ? AND start_ms > ? AND start_ms < ? AND present != 0 ORDER BY start_ms LIMIT ?""",
            *(patient, from_ms - REACH_MS - TILE_MS, to_ms + REACH_MS, most_tiles + 2),
        )
        asked = [start_ms for start_ms, _, _ in rows if start_ms > from_ms - TILE_MS]
        series = _in_context(rows).between(from_ms, min([to_ms, *asked[most_tiles:]]))
        await self._fill_in_body_sizes(patient, series)
        await self._mark_unread_leg_lengths(series)
        return series

    async def sealed(self, patient: int, from_ms: int, to_ms: int) -> Series:
        """The results, as they are stored, of a span's windows whose samples were pruned."""
        rows = await self._fetch(
            """SELECT start_ms, present, data, sealed FROM tiles
            WHERE patient = ? AND start_ms > ? AND start_ms < ? AND sealed != 0 ORDER BY start_ms""",
            *(patient, from_ms - TILE_MS, to_ms),
        )
        series, masks = unpack_tiles([tile for *tile, _ in rows]), {at_ms: mask for at_ms, *_, mask in rows}
        slots = (divmod(at_ms, TILE_MS) for at_ms in series.start_ms.tolist())
        is_sealed = [masks[tile * TILE_MS] >> within_ms // WINDOW_MS & 1 for tile, within_ms in slots]
        return series[np.array(is_sealed, bool)].between(from_ms, to_ms)

    async def latest(self, patient: int) -> Series:
        """The last window that has a result, if any."""
        rows = await self._fetch_few(
            """SELECT start_ms, present, data FROM tiles WHERE patient = ? AND present != 0
            ORDER BY start_ms DESC LIMIT 2""",
            patient,
        )
        return _in_context(rows[::-1])[-1:]

    async def hours(self, patient: int) -> list[int]:
        sql = f"SELECT DISTINCT start_ms / {HOUR_MS} * {HOUR_MS} FROM tiles WHERE patient = ?"
        return await self._fetch_column(sql, patient)

    async def model_number(self, version: str) -> int:
        """The number by which records refer to a model version. It is made on first use."""
        while not (row := await self._look_up("SELECT number FROM models WHERE version = ?", version)):
            await self._write(
                ("INSERT INTO models (version) VALUES (?) ON CONFLICT DO NOTHING", [(version,)])
            )
        (number,) = row
        return int(number)

    async def model_versions(self) -> dict[int, str]:
        return dict(await self._fetch_few("SELECT number, version FROM models"))

    @cached_property
    def _reads_leg_length(self) -> dict[int, bool]:
        """By model number, for those met so far. A number's version never changes."""
        return {}

    async def _mark_unread_leg_lengths(self, series: Series) -> None:
        """Hide the leg length of each result whose model did not read it, so that it explains nothing."""
        for number in np.flatnonzero(np.bincount(series.model)).tolist():
            if number not in self._reads_leg_length:
                versions = await self.model_versions()
                self._reads_leg_length[number] = reads_leg_length(versions.get(number, ""))
            if not self._reads_leg_length[number]:
                series.body_size["leg_length_mm"][series.model == number] = UNREAD_MM

    async def _fill_in_body_sizes(self, patient: int, series: Series) -> None:
        """Give the results of formats 1 and 2, which kept no body size, the one that they last knew.

        Of a size before that, they kept only by what share it differed, so a height is made up to match.
        """
        if not (unrecorded := series.body_size["height_mm"] == UNRECORDED.height_mm).any():
            return
        sql = """SELECT format_2_height_m, format_2_leg_length_m, from_ms, share FROM patients
            LEFT JOIN remeasurements ON patient = key WHERE key = ? ORDER BY from_ms DESC"""
        shares = 0.0
        for height_m, leg_length_m, from_ms, share in await self._fetch_few(sql, patient):
            if not shares:
                series.body_size[unrecorded] = BodySize.of(height_m, leg_length_m)
            if share:
                shares = min(shares + share, 10)
                earlier = BodySize.of((height_m or _ANY_HEIGHT_M) * (1 + shares), leg_length_m)
                series.body_size[unrecorded & (series.start_ms < from_ms)] = earlier


def _by_tile(records: Records) -> dict[tuple[int, int], list[tuple[int, bytes | None]]]:
    """Group records by their patient and tile, each with its slot."""
    tiles: dict[tuple[int, int], list[tuple[int, bytes | None]]] = {}
    for (patient, start_ms), record in records.items():
        within_ms = start_ms % TILE_MS
        tiles.setdefault((patient, start_ms - within_ms), []).append((within_ms // WINDOW_MS, record))
    return tiles


def _in_context(rows: Sequence[Row]) -> Series:
    stored = unpack_tiles(rows)
    return replace(stored, estimates=in_context(stored.start_ms, stored.estimates))


def _hours_reading(tiles: Iterable[tuple[int, int]]) -> set[tuple[int, int]]:
    """The patients and hours whose windows may have a window of these tiles in their context."""
    return {
        (patient, hour_of(t_ms))
        for patient, tile_ms in tiles
        for t_ms in (tile_ms - REACH_MS, tile_ms + TILE_MS + REACH_MS)
    }
