"""What each group of tables is given to work with."""

from collections.abc import Sequence

from gaitstream.clock import Clock
from gaitstream.store.database import Database, Row, in_bulk
from gaitstream.store.group_commit import GroupCommit


class Tables:
    def __init__(self, database: Database, commits: GroupCommit, clock: Clock) -> None:
        self._fetch = database.fetch
        self._look_up = database.look_up
        self._write = commits.write
        self._clock = clock

    async def _fetch_each(self, sql: str, keys: Sequence[Row]) -> list[Row]:
        """The rows for many keys, from a query whose VALUES hold one."""
        return [row for query, values in in_bulk(sql, keys) for row in await self._fetch(query, *values)]
