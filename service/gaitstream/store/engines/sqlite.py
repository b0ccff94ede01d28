"""SQLite in WAL mode, with one writer."""

import asyncio
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import aiosqlite

from gaitstream.store.engines.database import CannotOpen, Conflict, Row, Statement, Unavailable, in_bulk

_WAIT_FOR_LOCK_S = 2.0
_PAGES_PER_VACUUM = 2000  # 8 MB, so that batches wait only briefly
_WRITER_SETTINGS = """
    PRAGMA synchronous = FULL;
    PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = ON;
    PRAGMA cache_size = -32000;
    PRAGMA temp_store = MEMORY;
    PRAGMA wal_autocheckpoint = 4000;
    PRAGMA journal_size_limit = 33554432;
"""


class _Connection(aiosqlite.Connection):
    async def transact(self, statements: Sequence[Statement]) -> None:
        """Run a transaction in one visit to the connection's thread: a visit costs more than a statement."""
        await self._execute(self._transact, statements)  # type: ignore[no-untyped-call]

    def _transact(self, statements: Sequence[Statement]) -> None:
        with self._conn as connection:
            connection.execute("BEGIN IMMEDIATE")
            for statement in statements:
                for sql, values in in_bulk(*statement):
                    connection.execute(sql, values)


class SQLite:
    def __init__(self, path: Path) -> None:
        self.column_types = {"serial": "INTEGER PRIMARY KEY AUTOINCREMENT", "blob": "BLOB"}
        self._path = path
        self._writing = asyncio.Lock()
        self._writer: _Connection | None = None
        self._reader: _Connection
        self._inline: sqlite3.Connection

    @classmethod
    async def open(cls, path: Path) -> Self:
        self = cls(path)
        try:
            if not path.exists():
                path.touch(0o600)
            self._inline = sqlite3.connect(path, _WAIT_FOR_LOCK_S, isolation_level=None)
            if not self._inline.execute("PRAGMA page_count").fetchone()[0]:
                self._inline.execute("PRAGMA auto_vacuum = INCREMENTAL")
            self._inline.execute("PRAGMA journal_mode = WAL")
            self._inline.execute("PRAGMA busy_timeout = 0")
        except (sqlite3.Error, OSError) as error:
            raise CannotOpen(
                f"{path} cannot be opened ({error}); check its permissions, or restore a backup."
            ) from None
        self._reader = await self._connect()
        return self

    async def fetch(self, sql: str, *values: Any) -> Sequence[Row]:
        with _translated():
            return list(await self._reader.execute_fetchall(sql, values))

    async def fetch_few(self, sql: str, *values: Any) -> Sequence[Row]:
        # Ten microseconds on the event loop, against ten times that to visit the reader's thread.
        try:
            return self._inline.execute(sql, values).fetchall()
        except sqlite3.Error:
            return await self.fetch(sql, *values)

    async def write(self, statements: Sequence[Statement]) -> None:
        async with self._writing:
            with _translated():
                writer = await self._open_writer()
                try:
                    await writer.transact(statements)
                except sqlite3.IntegrityError:
                    raise
                except BaseException:
                    # Closing rolls back, and a new connection sees a file that has become writable.
                    self._writer = None
                    await writer.close()
                    raise

    async def has_table(self, name: str) -> bool:
        return bool(await self.fetch("SELECT 1 FROM sqlite_master WHERE name = ?", name))

    async def reclaim(self) -> None:
        free = (await self.fetch("PRAGMA freelist_count"))[0][0]
        vacuums = [f"PRAGMA incremental_vacuum({_PAGES_PER_VACUUM})"] * -(-free // _PAGES_PER_VACUUM)
        for script in (*vacuums, "PRAGMA wal_checkpoint(TRUNCATE)"):
            async with self._writing:
                with _translated():
                    await (await self._open_writer()).executescript(script)

    async def close(self) -> None:
        self._inline.close()
        await self._reader.close()
        if self._writer:
            with suppress(sqlite3.Error):
                await self._writer.close()

    async def _open_writer(self) -> _Connection:
        if self._writer is None:
            writer = await self._connect()
            try:
                await writer.executescript(_WRITER_SETTINGS)
            except BaseException:
                await writer.close()
                raise
            self._writer = writer
        return self._writer

    async def _connect(self) -> _Connection:
        # mode=rw: a file that has gone missing must be an error, not a new and empty database.
        uri = f"{self._path.resolve().as_uri()}?mode=rw"
        options: dict[str, Any] = {"uri": True, "isolation_level": None, "cached_statements": 256}
        connection = _Connection(
            partial(sqlite3.connect, uri, _WAIT_FOR_LOCK_S, **options), iter_chunk_size=64
        )
        await connection
        return connection


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except sqlite3.IntegrityError as error:
        raise Conflict(str(error)) from error
    except sqlite3.ProgrammingError:
        raise
    except sqlite3.DatabaseError as error:
        raise Unavailable(str(error)) from error
