"""Takes and checks backups, which are whole copies of a SQLite database."""

import sqlite3
from contextlib import closing
from pathlib import Path

from gaitstream.store.engines.database import CannotOpen
from gaitstream.store.schema import check_version


def take_snapshot(source: Path, target: Path) -> None:
    """Copy the database as of one moment, without holding writers up. `target` must be empty."""
    try:
        with closing(_read_only(source)) as database:
            database.execute("VACUUM INTO ?", (str(target.resolve()),))
    except sqlite3.Error as error:
        raise CannotOpen(f"{source} cannot be copied ({error}).") from None


def check_snapshot(path: Path) -> None:
    try:
        with closing(_read_only(path)) as database:
            check_version(database.execute("SELECT MAX(version) FROM migrations").fetchone()[0] or 0)
            verdict = database.execute("PRAGMA integrity_check(1)").fetchone()[0]
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise CannotOpen(f"{path} is not a whole gaitstream backup ({verdict}).")


def _read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
