"""Runs the service's own models, refresh and exports on streams, over a store that is thrown away."""

import asyncio
import dataclasses
from collections.abc import AsyncIterable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import islice
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory
from typing import Literal

from gaitstream.analysis.arrow_tables import window_batch
from gaitstream.analysis.findings import Findings
from gaitstream.analysis.own_loop import run_in_own_loop
from gaitstream.analysis.spool import Spool
from gaitstream.clock import MINUTE_MS
from gaitstream.outcomes.calendar import dates, local_date
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports import by_name
from gaitstream.reports.exports.spreadsheet import days_csv, only, walks_csv
from gaitstream.reports.patient import PatientReport
from gaitstream.samples.batch_checks import check_devices, warning
from gaitstream.samples.streams import Stream, merge_streams, span_ms
from gaitstream.settings import read_settings
from gaitstream.store.engines.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Patient, Profile
from gaitstream.store.tables.visits import StoredVisit
from gaitstream.stream.cutting import STRETCH_MS, Stretch
from gaitstream.stream.inference import infer
from gaitstream_models.inference.bundle import Models, load_models
from gaitstream_models.windows import WINDOW_MS

# The service's exports that are made for a person with visits.
VISIT_EXPORTS: tuple[by_name.Name, ...] = ("visits.csv", "outcomes.csv")
BRIEF_MS = 60 * MINUTE_MS  # in a picture of no more than this, single windows can be seen
_LONGEST_STEP_MS = 100  # between samples at 10 Hz
_NO_DATES = date(2000, 1, 2), date(2000, 1, 1)  # a period that ends before it begins
_SPOOLED_IN_MEMORY_BYTES = 32 << 20
_STRETCHES_AT_ONCE = 6

# What is found beside the days and walks: nothing, all that the picture draws, or that and every window.
Detail = Literal["days", "picture", "windows"]


@dataclass(frozen=True, slots=True)
class Person:
    """Whom a recording is of. `visits` is None outside a study that has a spreadsheet of patients."""

    id: str
    profile: Profile = dataclasses.field(default_factory=lambda: Profile("UTC"))
    visits: tuple[StoredVisit, ...] | None = None


def analyze_streams(
    chunks: Iterable[Sequence[Stream]],
    person: Person,
    *,
    models_dir: Path | None = None,
    undated_zero_ms: float | None = None,
    detail: Detail = "days",
) -> Findings:
    """Find the walks and days in batches of streams. Every hour counts in a recording with no dates."""
    settings = read_settings(models_dir=models_dir)
    rules, models = settings.rules, load_models(settings.models_dir)
    if undated_zero_ms is not None:
        rules = replace(rules, day_start=time(), day_end=time())

    async def in_folder(folder: Path) -> Findings:
        store = await Store.open(await SQLite.open(folder / "analysis.sqlite"))
        try:
            return await _analyze(store, models, rules, person, chunks, detail)
        finally:
            await store.close()

    with TemporaryDirectory(prefix="gaitstream-") as folder:
        return replace(run_in_own_loop(in_folder(Path(folder))), zero_ms=undated_zero_ms)


async def _analyze(
    store: Store,
    models: Models,
    rules: Rules,
    person: Person,
    chunks: Iterable[Sequence[Stream]],
    detail: Detail,
) -> Findings:
    patient, refresher = await store.patients.put(person.id, person.profile), Refresher(store, rules)
    for visit in person.visits or ():
        await store.visits.put(person.id, visit)
    with SpooledTemporaryFile(_SPOOLED_IN_MEMORY_BYTES) as file:
        notes, first_ms, last_ms = await _gather(chunks, spool := Spool(file))
        await _estimate(store, models, patient, spool)
    report = await PatientReport.open(store, refresher, patient)
    period = local_date(first_ms, report.zone), local_date(last_ms, report.zone)
    # Four seconds can fill enough of a window, but only by the luck of where they fall on the grid.
    if (length_ms := last_ms - first_ms) < WINDOW_MS - _LONGEST_STEP_MS:
        notes.append(f"The recording lasts {length_ms / 1000:.1f} s, too short for a 5 s window.")
        period = _NO_DATES
    elif not len(await store.results.latest(patient.key)):
        notes.append("The recording is too short, or has too many gaps, to fill a 5 s window.")
    days = await report.days(*period)
    exports = {
        "days.csv": await _whole(days_csv(only((report, *period)))),
        "walks.csv": await _whole(walks_csv(only((report, *period)))),
    }
    for name in () if person.visits is None else VISIT_EXPORTS:
        exports[name] = await _whole(await by_name.export(name, store, refresher, [patient], None))
    with_windows = detail == "windows" or (detail == "picture" and length_ms <= BRIEF_MS)
    pages = report.each_page_of_windows(*(period if with_windows else _NO_DATES))
    return Findings(
        person.id,
        person.profile.timezone,
        days=days,
        walks=[walk async for _, walk in report.each_walk(*period)],
        windows=[window_batch(page) async for page in pages if page],
        timelines=[await report.timeline(day) for day in dates(*period) if detail != "days"],
        notes=list(dict.fromkeys([*notes, *(sentence for day in days for sentence in day["warnings"])])),
        exports=exports,
    )


async def _gather(chunks: Iterable[Sequence[Stream]], spool: Spool) -> tuple[list[str], int, int]:
    """Check and spool every batch. Returns the batches' warnings, and the first and last sample's times."""
    warnings: dict[str, None] = {}
    times_ms: list[int] = []
    for streams in filter(None, chunks):
        spool.add(streams)
        checks = check_devices(merge_streams(streams))
        warnings |= {warning(check.device, check.problem): None for check in checks if check.problem}
        times_ms += span_ms(streams)
        await asyncio.sleep(0)  # so that Ctrl-C is heard
    return list(warnings), min(times_ms, default=0), max(times_ms, default=0)


async def _estimate(store: Store, models: Models, patient: Patient, spool: Spool) -> None:
    """Run the models on every stretch, and store the windows' results."""
    number, profile = await store.results.model_number(models.version), patient.profile
    work = (
        (Stretch(patient.key, from_ms, from_ms + STRETCH_MS, profile.height_m, profile.leg_length_m), samples)
        for from_ms, samples in spool.stretches()
    )
    while some := list(islice(work, _STRETCHES_AT_ONCE)):
        await store.results.finish([], infer(models, number, some).records)


async def _whole(parts: AsyncIterable[bytes]) -> bytes:
    return b"".join([part async for part in parts])
