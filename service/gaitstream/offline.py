"""Runs the service's own pipeline on streams, over a store that is thrown away."""

import asyncio
import dataclasses
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterable, Sequence
from datetime import time
from pathlib import Path
from tempfile import TemporaryDirectory

from gaitstream.outcomes import shapes
from gaitstream.outcomes.calendar import local_date
from gaitstream.outcomes.rules import Rules
from gaitstream.reports.patient_report import PatientReport
from gaitstream.reports.refresh import Refresher
from gaitstream.reports.spreadsheet import Period, days_csv, walks_csv
from gaitstream.samples.doubts import warning
from gaitstream.samples.streams import Stream, span_ms
from gaitstream.settings import read_settings
from gaitstream.store.patients import Profile
from gaitstream.store.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream.stream.intake import prepare
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import Models, load_models


@dataclasses.dataclass(frozen=True, slots=True)
class Analysis:
    days: list[shapes.Day]
    walks: list[shapes.Walk]
    windows: list[shapes.Window]
    has_windows: bool
    warnings: list[str]
    tables: Sequence[bytes] = ()


def analyze_streams(
    chunks: Iterable[Sequence[Stream]],
    *,
    timezone: str,
    height_m: float | None = None,
    leg_length_m: float | None = None,
    models_dir: Path | None = None,
    whole_day: bool = False,
    with_windows: bool = False,
    table_id: str | None = None,
) -> Analysis:
    """`whole_day` counts every hour, for recordings whose time of day is not known.

    A week's windows are large, so they come only if asked for. A `table_id` asks for the CSV exports.
    """
    rules = read_settings().rules
    if whole_day:
        rules = dataclasses.replace(rules, day_start=time(), day_end=time())
    profile, models = Profile(timezone, height_m, leg_length_m), load_models(models_dir)

    found: list[Analysis] = []  # not returned, since asyncio.run makes a repr of whatever is

    async def in_folder(folder: Path) -> None:
        store = await Store.open(await SQLite.open(folder / "analysis.sqlite"))
        try:
            found.append(await _analyze(store, models, rules, profile, chunks, with_windows, table_id))
        finally:
            await store.close()

    with TemporaryDirectory(prefix="gaitstream-") as folder:
        asyncio.run(in_folder(Path(folder)))
    return found[0]


async def _analyze(
    store: Store,
    models: Models,
    rules: Rules,
    profile: Profile,
    chunks: Iterable[Sequence[Stream]],
    with_windows: bool,
    table_id: str | None,
) -> Analysis:
    patient, pipeline = await store.patients.put(table_id or "analysis", profile), Pipeline(store, models)
    warnings: dict[str, None] = {}
    times_ms: list[int] = []
    for streams in filter(None, chunks):
        batch = prepare(streams)
        await pipeline.accept(patient.key, batch)
        warnings |= {warning(seen.device, seen.problem): None for seen in batch.seen if seen.problem}
        times_ms += span_ms(streams)
    if not times_ms:
        return Analysis([], [], [], False, [])
    await pipeline.scheduler.drain()
    report = await PatientReport.open(store, Refresher(store, rules), patient)
    period = local_date(min(times_ms), report.zone), local_date(max(times_ms), report.zone)
    days = await report.days(*period)
    warnings |= dict.fromkeys(sentence for day in days for sentence in day["warnings"])
    return Analysis(
        days,
        [walk async for _, walk in report.each_walk(*period)],
        [window async for page in report.each_page_of_windows(*period) for window in page]
        if with_windows
        else [],
        bool(len(await store.results.latest(patient.key))),
        list(warnings),
        [await _table(export, (report, *period)) for export in (days_csv, walks_csv) if table_id],
    )


async def _table(export: Callable[[AsyncIterable[Period]], AsyncIterator[bytes]], period: Period) -> bytes:
    async def periods() -> AsyncIterator[Period]:
        yield period

    return b"".join([part async for part in export(periods())])
