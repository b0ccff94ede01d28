"""`study.zip`: every CSV file, with the rules and versions behind it and its checksum."""

import hashlib
import tempfile
from collections.abc import AsyncIterator, Sequence
from contextlib import ExitStack
from datetime import date
from importlib.metadata import version
from typing import IO, Any

import msgspec

from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports.dictionary import COLUMNS
from gaitstream.reports.exports.spreadsheet import dictionary_csv, header, only
from gaitstream.reports.exports.tables import table
from gaitstream.reports.exports.zips import zip_of
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.visits import visits_of
from gaitstream.store.schema import MIGRATIONS
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient

_PART_BYTES = 1 << 20


class _Draft:
    """A file that grows on disk, since a cohort's walks may not fit in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.checksum = hashlib.sha256()

    def write(self, part: bytes) -> None:
        self._file.write(part)
        self.checksum.update(part)

    async def parts(self) -> AsyncIterator[bytes]:
        self._file.seek(0)
        while part := self._file.read(_PART_BYTES):
            yield part


async def study_zip(
    store: Store, refresher: Refresher, patients: Sequence[Patient], first: date, last: date
) -> AsyncIterator[bytes]:
    """Write the lock. It holds no time of its own making, so the same data gives the same bytes."""
    refresher, models, pending = Refresher(store, refresher.rules), set[int](), 0  # its rules stay put
    with ExitStack() as stack:
        drafts = {
            name: _Draft(stack.enter_context(tempfile.TemporaryFile()))
            for name in (*COLUMNS, "dictionary.csv", "manifest.json")
        }
        for name in COLUMNS:
            drafts[name].write(header(name))
        drafts["dictionary.csv"].write(await anext(dictionary_csv()))
        for patient in patients:
            pending += await store.jobs.pending_windows(patient.key)
            if found := await _rows_at_one_moment(store, refresher, patient.key, first, last):
                report, rows = found
                models |= report.overview.models.keys()
                for name, text in rows.items():
                    drafts[name].write(text)
        versions = await store.results.model_versions()
        manifest = {
            "gaitstream_version": version("gaitstream"),
            "stored_format": len(MIGRATIONS),
            "model_versions": sorted(versions[model] for model in models),
            "rules": refresher.rules,
            "from": None if first == date.min else first,
            "to": None if last == date.max else last,
            "pending_windows": pending,
            "sha256": {name: drafts[name].checksum.hexdigest() for name in drafts if name.endswith(".csv")},
        }
        drafts["manifest.json"].write(msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")
        sums = "".join(f"{draft.checksum.hexdigest()}  {name}\n" for name, draft in drafts.items())
        files = {name: draft.parts() for name, draft in drafts.items()}
        async for part in zip_of({**files, "SHA256SUMS": only(sums.encode())}):
            yield part


async def _rows_at_one_moment(
    store: Store, refresher: Refresher, key: int, first: date, last: date
) -> tuple[PatientReport, dict[str, bytes]] | None:
    """A patient's rows of every file, read again if anything changed meanwhile. None if they are erased."""
    while patient := await store.patients.by_key(key):
        entered = await _entered(store, key)
        summary = await refresher.refresh(key)
        report = PatientReport(store, refresher, patient, summary)
        rows = await _rows(store, refresher, report, first, last)
        now = await store.patients.by_key(key), await _entered(store, key), await store.days.summary(key)
        if now == (patient, entered, summary):
            return report, rows
    return None


async def _entered(store: Store, key: int) -> list[Any]:
    return [await each.of(key) for each in (store.visits, store.exclusions, store.timed_walks)]


async def _rows(
    store: Store, refresher: Refresher, report: PatientReport, first: date, last: date
) -> dict[str, bytes]:
    visits = await visits_of(store, refresher, report.patient)
    rows = {}
    for name in COLUMNS:
        parts = table(name, only(report), lambda _: only((report.patient, visits)), first, last)
        _, *own = [part async for part in parts]
        rows[name] = b"".join(own)
    return rows
