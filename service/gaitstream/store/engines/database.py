"""The narrow interface behind which SQLite and PostgreSQL sit. Both take the same SQL, with `?` marks."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, Protocol

Row = Sequence[Any]
Statement = tuple[str, Sequence[Row]]  # run once for each row

_VALUES = re.compile(r"VALUES\s+(\((?:[^()]|\([^()]*\))*\))")
_MOST_ROWS = 128


class Unavailable(Exception):
    """The store cannot do this now: full, locked, read-only, busy or away. Trying again may work."""


class Conflict(Exception):
    """A write broke a constraint, as when its patient has just been erased. Nothing was written."""


class CannotOpen(Exception):
    """The store cannot be used. The message is a sentence for its operator."""


class Database(Protocol):
    column_types: dict[str, str]  # the dialect's words for {serial} and {blob}

    async def fetch(self, sql: str, *values: Any) -> Sequence[Row]: ...

    async def fetch_few(self, sql: str, *values: Any) -> Sequence[Row]:
        """Fetch the rows of a query that an index answers at once."""

    async def write(self, statements: Sequence[Statement]) -> None:
        """Run the statements, all or nothing. They are on disk on return."""

    async def has_table(self, name: str) -> bool: ...

    async def reclaim(self) -> None:
        """Give the space of deleted rows back, and leave no copy of them where that can be done."""

    async def close(self) -> None: ...


def in_bulk(sql: str, rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """Join rows into few statements, by repeating the part after VALUES. Sizes recur, to reuse plans."""
    if not _VALUES.search(sql):
        yield from ((sql, row) for row in rows)
        return
    done = 0
    while done < len(rows):
        count = min(_MOST_ROWS, 1 << (len(rows) - done).bit_length() - 1)
        yield _repeated(sql, count), list(chain.from_iterable(rows[done : done + count]))
        done += count


@lru_cache(maxsize=512)
def _repeated(sql: str, count: int) -> str:
    return _VALUES.sub(lambda found: "VALUES " + ",".join([found[1]] * count), sql, count=1)
