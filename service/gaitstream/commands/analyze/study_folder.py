"""A study's output: the tables of all its people, and each one's picture and result beside them."""

import csv
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import IO

import msgspec

from gaitstream.analysis.analyze import Request
from gaitstream.analysis.offline import VISIT_EXPORTS
from gaitstream.clock import now_ms
from gaitstream.commands.analyze.participants import Participant
from gaitstream.commands.support.failure import printable
from gaitstream.outcomes.calendar import Calendar
from gaitstream.reports.exports.dictionary import COLUMNS
from gaitstream.reports.exports.spreadsheet import as_text
from gaitstream.settings import read_settings
from gaitstream_models.inference.bundle import load_models

Rows = list[list[str]]
_LONGEST_NAME_BYTES = 200


class PersonResult(msgspec.Struct):
    """One person's tables, by name and each with its header, and the reason if they failed."""

    tables: dict[str, Rows] = {}
    notes: list[str] = []
    failure: str | None = None
    stamp: str = ""

    def __post_init__(self) -> None:
        self.notes = [printable(note) for note in self.notes]
        self.failure = self.failure and printable(self.failure)


class StudyFolder:
    def __init__(self, folder: Path, request: Request, with_visits: bool) -> None:
        cache_key = read_settings().rules, load_models(request.models).version, version("gaitstream")
        self._folder = folder
        self._exports: list[str] = ["days.csv", "walks.csv", *(VISIT_EXPORTS if with_visits else ())]
        self._cache_key = repr((cache_key, [COLUMNS[name] for name in self._exports]))
        for name in (".people", "pictures"):
            (folder / name).mkdir(parents=True, exist_ok=True)

    def stamp(self, participant: Participant) -> str:
        """A digest that changes with the person's files and row, the flags, the settings and the models."""
        files = []
        if path := participant.path:
            for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
                with suppress(OSError):
                    files.append(
                        (file.relative_to(path.parent), file.stat().st_size, file.stat().st_mtime_ns)
                    )
        # Until a visit is over, its state and the days that it has left change with the date.
        today = str(Calendar(participant.person.profile.timezone).date_of(now_ms()))
        is_under_way = any(today <= visit.last for visit in participant.person.visits or ())
        own = participant.person, participant.request, files, today * is_under_way
        return hashlib.sha256(ascii((self._cache_key, own)).encode()).hexdigest()

    def is_done(self, name: str, stamp: str) -> bool:
        """Whether a person's kept result is current. One who failed is tried again."""
        result = self._kept(name)
        return result.stamp == stamp and not result.failure and self.picture(name).is_file()

    def picture(self, name: str) -> Path:
        """Where a person's picture goes. A name that no file can have gives way to its digest."""
        fits = len(name.encode()) <= _LONGEST_NAME_BYTES and not re.search(r'[<>:"/\\|?*]', name)
        return self._folder / "pictures" / f"{name if fits else self._path(name).stem}.png"

    def outdated(self) -> list[Path]:
        """The tables that an earlier run wrote, and this one does not."""
        paths = (self._folder / name for name in VISIT_EXPORTS if name not in self._exports)
        return [path for path in paths if path.exists()]

    def keep(self, name: str, stamp: str, result: PersonResult) -> None:
        with _replacing(self._path(name), "utf-8") as file:
            file.write(msgspec.json.encode(msgspec.structs.replace(result, stamp=stamp)).decode())

    def write_tables(self, people: Iterable[Participant]) -> int:
        """Write the study's CSV files, and return how many people failed."""
        headers = {name: [column.name for column in COLUMNS[name]] for name in self._exports}
        headers |= {"notes.csv": ["patient_id", "note"], "failures.csv": ["patient_id", "reason"]}
        failed = 0
        with ExitStack() as stack:
            # With its byte-order mark, Excel reads UTF-8 as such.
            files = {t: stack.enter_context(_replacing(self._folder / t, "utf-8-sig")) for t in headers}
            writers = {table: csv.writer(file) for table, file in files.items()}
            for table, header in headers.items():
                writers[table].writerow(header)
            for participant in people:
                name = participant.person.id
                result = self._kept(name)
                for table, (_, *rows) in result.tables.items():
                    writers[table].writerows(rows)
                notes = [*result.notes, *map(printable, participant.notes)]
                writers["notes.csv"].writerows([_safe(name), _safe(note)] for note in notes)
                if result.failure:
                    writers["failures.csv"].writerow([_safe(name), _safe(result.failure)])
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
