"""A study's output: the tables of all its people, and each one's result beside them."""

import csv
import hashlib
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import IO

import msgspec

from gaitstream.analysis.analyze import Request
from gaitstream.commands.support.failure import printable
from gaitstream.reports.exports.spreadsheet import as_text
from gaitstream.settings import read_settings
from gaitstream_models.inference.bundle import load_models

Rows = list[list[str]]


class PersonResult(msgspec.Struct):
    """One person's tables, each with its header, or the reason that they failed."""

    days: Rows = []
    walks: Rows = []
    notes: list[str] = []
    failure: str | None = None
    stamp: str = ""

    def __post_init__(self) -> None:
        self.notes = [printable(note) for note in self.notes]
        self.failure = self.failure and printable(self.failure)


def rows_of(table: bytes, zero_ms: float | None) -> Rows:
    """The rows of a CSV export. A recording with no dates keeps its own time, from `zero_ms`."""
    names, *rows = csv.reader(io.StringIO(table.decode("utf-8-sig"), newline=""))
    for row in rows if zero_ms is not None else ():
        for column, name in enumerate(names):
            if name in ("date", "start", "timezone"):
                row[column] = ""
            elif name == "start_ms":
                row[column] = str(round(int(row[column]) - (zero_ms or 0)))
    return [names, *rows]


class StudyFolder:
    def __init__(self, folder: Path, request: Request) -> None:
        cache_key = request, read_settings().rules, load_models(request.models).version, version("gaitstream")
        self._cache_key = repr(cache_key)
        self._folder = folder
        (folder / ".people").mkdir(parents=True, exist_ok=True)

    def stamp(self, path: Path) -> str:
        """A digest that changes with the person's files, the flags, the settings and the models."""
        files = []
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            with suppress(OSError):
                files.append((file.relative_to(path.parent), file.stat().st_size, file.stat().st_mtime_ns))
        return hashlib.sha256(ascii((self._cache_key, files)).encode()).hexdigest()

    def is_done(self, name: str, stamp: str) -> bool:
        """Whether a person's kept result is current. One who failed is tried again."""
        result = self._kept(name)
        return result.stamp == stamp and not result.failure

    def keep(self, name: str, stamp: str, result: PersonResult) -> None:
        with _replacing(self._path(name), "utf-8") as file:
            file.write(msgspec.json.encode(msgspec.structs.replace(result, stamp=stamp)).decode())

    def write_tables(self, names: Iterable[str]) -> int:
        """Write the study's CSV files, and return how many people failed."""
        headers = {
            "days": [],
            "walks": [],
            "notes": ["patient_id", "note"],
            "failures": ["patient_id", "reason"],
        }
        failed = 0
        with ExitStack() as stack:
            # With its byte-order mark, Excel reads UTF-8 as such.
            files = {
                t: stack.enter_context(_replacing(self._folder / f"{t}.csv", "utf-8-sig")) for t in headers
            }
            writers = {table: csv.writer(file) for table, file in files.items()}
            for table in ("notes", "failures"):
                writers[table].writerow(headers[table])
            for name in names:
                result = self._kept(name)
                for table, rows in ("days", result.days), ("walks", result.walks):
                    writers[table].writerows(rows[bool(headers[table]) :])
                    headers[table] = headers[table] or (rows[0] if rows else [])
                writers["notes"].writerows([_safe(name), _safe(note)] for note in result.notes)
                if result.failure:
                    writers["failures"].writerow([_safe(name), _safe(result.failure)])
                    failed += 1
        return failed

    def _kept(self, name: str) -> PersonResult:
        try:
            return msgspec.json.decode(self._path(name).read_bytes(), type=PersonResult)
        except (OSError, msgspec.DecodeError):
            return PersonResult(failure="Its result is missing. Run the command again.")

    def _path(self, name: str) -> Path:
        return self._folder / ".people" / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.json"


def _safe(text: str) -> str:
    """Keep text from running as a formula, even where a semicolon in it starts a cell."""
    return ";".join(map(as_text, text.split(";")))


@contextmanager
def _replacing(path: Path, encoding: str) -> Iterator[IO[str]]:
    """Write a file through a draft, so that a stopped run leaves the old file or the new, never half."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding=encoding, newline="") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
