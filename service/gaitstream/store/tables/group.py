"""The base of each group of tables, with its ways to read and write."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from gaitstream.clock import Clock
from gaitstream.store.engines.database import Database, Row, in_bulk
from gaitstream.store.engines.group_commit import GroupCommit

EACH_KEY = "(VALUES (CAST(? AS BIGINT)))"  # SQL for a list of keys, given as one row each
_Fetch = Callable[..., Awaitable[Sequence[Any]]]  # rows, which each caller unpacks into named values


class TableGroup:
    def __init__(self, database: Database, commits: GroupCommit, clock: Clock) -> None:
        self._fetch: _Fetch = database.fetch
        self._fetch_few: _Fetch = database.fetch_few
        self._write = commits.write
        self._clock = clock

    async def _look_up(self, sql: str, *values: Any) -> Row | None:
        rows = await self._fetch_few(sql, *values)
        return rows[0] if rows else None

    async def _fetch_column(self, sql: str, *values: Any) -> list[Any]:
        return [value for (value,) in await self._fetch(sql, *values)]

    async def _fetch_each(self, sql: str, keys: Sequence[Row]) -> list[Row]:
        """The rows for many keys, from a query whose VALUES hold one."""
        return [row for query, values in in_bulk(sql, keys) for row in await self._fetch(query, *values)]
