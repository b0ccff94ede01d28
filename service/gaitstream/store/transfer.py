"""Moves every row from SQLite to PostgreSQL."""

from collections import Counter

from gaitstream.store.engines.database import CannotOpen, Database, Row
from gaitstream.store.engines.postgres import Postgres
from gaitstream.store.schema import SERIALS, TABLES

_ROWS_AT_ONCE = 500
_MADE_AT_START = (
    "meta",
    "models",
    "audit",
    "tokens",
    "labels",
)  # by a node that was started on the empty database


async def transfer(source: Database, target: Postgres) -> Counter[str]:
    """Copy every table in one transaction, all or nothing, and return the count of rows in each."""
    counts: Counter[str] = Counter()
    async with target.transaction() as connection:
        await connection.execute(f"LOCK TABLE {', '.join(TABLES)}")
        if await connection.fetchval("SELECT 1 FROM patients LIMIT 1"):
            raise CannotOpen("The PostgreSQL database already has patients; give an empty one.")
        for table in _MADE_AT_START:
            await connection.execute(f"DELETE FROM {table}")
        for table in TABLES:
            after = -1
            while rows := await _rows_after(source, table, after):
                await connection.copy_records_to_table(table, records=[values for _, *values in rows])
                counts[table] += len(rows)
                after, *_ = rows[-1]
        # From SQLite's own counters, so that an erased patient's key is still never used again.
        for table, highest in await source.fetch("SELECT name, seq FROM sqlite_sequence WHERE seq > 0"):
            await connection.execute(
                "SELECT setval(pg_get_serial_sequence($1, $2), $3)", table, SERIALS[table], highest
            )
    return counts


async def _rows_after(source: Database, table: str, rowid: int) -> list[Row]:
    sql = f"SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT {_ROWS_AT_ONCE}"
    return list(await source.fetch(sql, rowid))
