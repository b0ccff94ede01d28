"""Lets writes that wait at the same time share one commit."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.store.engines.database import Conflict, Database, Row, Statement

_LINGER_S = 0.015  # under load, waiting this long for more writes saves more than it costs


class _Write(NamedTuple):
    statements: Sequence[Statement]
    done: asyncio.Future[None]


class GroupCommit:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: list[_Write] = []
        self._task: asyncio.Task[None] | None = None

    async def write(self, *statements: Statement) -> None:
        """Write all or nothing, on disk on return. Writes that wait at the same time land in any order."""
        write = _Write(statements, asyncio.get_running_loop().create_future())
        self._waiting.append(write)
        if self._task is None:
            self._task = asyncio.create_task(self._run())
        await write.done

    async def drain(self) -> None:
        if self._task:
            await self._task

    async def _run(self) -> None:
        try:
            while self._waiting:
                group, self._waiting = self._waiting, []
                await self._commit(group)
                if len(group) + len(self._waiting) > 1:
                    await asyncio.sleep(_LINGER_S)
        finally:
            self._task = None

    async def _commit(self, group: Sequence[_Write]) -> None:
        failure = None
        try:
            await self._database.write(_merged(group))
        except Exception as error:
            if isinstance(error, Conflict) and len(group) > 1:  # one write's fault must not fail the others
                await self._commit(group[: len(group) // 2])
                await self._commit(group[len(group) // 2 :])
                return
            failure = error
        for _, done in group:
            if done.cancelled():
                continue
            if failure:
                done.set_exception(failure)
            else:
                done.set_result(None)


def _merged(group: Sequence[_Write]) -> list[Statement]:
    """Join the writes that are made of the same statements into one, with all their rows."""
    shapes: dict[tuple[str, ...], list[tuple[str, list[Row]]]] = {}
    for statements, _ in group:
        shape = tuple([sql for sql, _ in statements])
        if shape not in shapes:
            shapes[shape] = [(sql, []) for sql in shape]
        for (_, rows), (_, more) in zip(shapes[shape], statements, strict=True):
            rows += more
    return [(sql, rows) for shape in shapes.values() for sql, rows in shape if rows]
