"""Everything that is held about a patient, as a zip that is streamed as it is made."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator
from typing import Any

import msgspec

from gaitstream.outcomes.visits.visits import Visit
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.calibration import CalibrationReport
from gaitstream.reports.cohort import patient_record
from gaitstream.reports.exports.spreadsheet import (
    days_csv,
    dictionary_csv,
    only,
    outcomes_csv,
    visits_csv,
    walks_csv,
)
from gaitstream.reports.exports.zips import zip_of
from gaitstream.reports.patient import PatientReport
from gaitstream.reports.status import status
from gaitstream.reports.visits import visits_of
from gaitstream.store.codecs.blocks import unpack_block
from gaitstream.store.store import Store

_encode_lines = msgspec.json.Encoder().encode_lines


async def archive(store: Store, refresher: Refresher, report: PatientReport) -> AsyncIterator[bytes]:
    first, last = await report.whole_period()
    own_visits = await visits_of(store, refresher, report.patient)
    files: dict[str, AsyncIterable[bytes]] = {
        "patient.json": _record(store, report, own_visits),
        "days.csv": days_csv(only((report, first, last))),
        "walks.csv": walks_csv(only((report, first, last))),
        "visits.csv": visits_csv(only((report.patient, own_visits))),
        "outcomes.csv": outcomes_csv(only((report.patient, own_visits))),
        "dictionary.csv": dictionary_csv(),
        "windows.jsonl": (_encode_lines(page) async for page in report.each_page_of_windows(first, last)),
        "samples.jsonl": _samples(store, report.patient.key),
        "audit.jsonl": _audit(store, report.patient.key),
    }
    async for part in zip_of(files):
        yield part


async def _record(store: Store, report: PatientReport, visits: list[Visit]) -> AsyncIterator[bytes]:
    patient, calibration = report.patient, await CalibrationReport.open(store, report)
    record = {
        **patient_record(patient),
        "devices": (await status(store, patient.key, 0))["devices"],
        "change": report.overview.change,
        "alerts": await report.alerts(),
        "calibration": await calibration.calibration(),
        "reference_walks": await calibration.reference_walks(),
        "walk_tests": await report.walk_tests(),
        "visits": visits,
        "exclusions": await report.exclusions(),
        "tokens": [grant._asdict() for grant in await store.tokens.all() if grant.patient_id == patient.id],
    }
    yield msgspec.json.format(msgspec.json.encode(record))


async def _samples(store: Store, patient: int) -> AsyncIterator[bytes]:
    """The stored samples, as one batch to a line, which any gaitstream service takes as it is."""
    async for blocks in store.samples.overlapping(patient, at_once=20):
        for block in blocks:
            yield await asyncio.to_thread(_batch_line, block.data)


def _batch_line(block: bytes) -> bytes:
    """One block as a JSON batch, or nothing for a block that only records a misdated span."""
    batch: dict[str, Any] = {"streams": []}
    for stream in unpack_block(block):
        (device, sensor, _), (t_ms, values) = stream.channel, stream.signal()
        exact = values.astype(float) if sensor == "pressure" else values.astype(float).round(3)
        batch["streams"].append(
            {"device": device, "sensor": sensor, "t_ms": t_ms.tolist(), "values": exact.tolist()}
        )
        if stream.source:
            batch["source"] = stream.source
    return _encode_lines([batch] if batch["streams"] else [])


async def _audit(store: Store, patient: int) -> AsyncIterator[bytes]:
    before = 2**62
    while entries := await store.audit.before(before, 1000, patient):
        yield _encode_lines(entries)
        before = entries[-1]["id"]
