"""Runs the service's own pipeline on streams, over a store that is thrown away."""

import asyncio
import dataclasses
from collections.abc import Iterable, Sequence
from datetime import time
from pathlib import Path
from tempfile import TemporaryDirectory

from gaitstream.analysis.result import Analysis
from gaitstream.outcomes.calendar import local_date
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import Refresher
from gaitstream.reports.exports.spreadsheet import days_csv, only, walks_csv
from gaitstream.reports.patient import PatientReport
from gaitstream.samples.batch_checks import warning
from gaitstream.samples.streams import Stream, span_ms
from gaitstream.settings import read_settings
from gaitstream.store.engines.sqlite import SQLite
from gaitstream.store.store import Store
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.intake import prepare
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import Models, load_models
from gaitstream_models.windows import WINDOW_MS

_LONGEST_STEP_MS = 100  # between samples at 10 Hz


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
    """Find the walks and days in batches of streams. A `table_id` also asks for the CSV exports.

    `whole_day` counts every hour, for recordings whose time of day is not known. A week's windows are large,
    so they come only `with_windows`.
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
        warnings |= {warning(check.device, check.problem): None for check in batch.checks if check.problem}
        times_ms += span_ms(streams)
    if not times_ms:
        return Analysis(profile.timezone)
    await pipeline.scheduler.drain()
    report = await PatientReport.open(store, Refresher(store, rules), patient)
    period = local_date(min(times_ms), report.zone), local_date(max(times_ms), report.zone)
    days = await report.days(*period)
    warnings |= dict.fromkeys(sentence for day in days for sentence in day["warnings"])
    tables = [
        b"".join([part async for part in export(only((report, *period)))])
        for export in (days_csv, walks_csv)
        if table_id
    ]
    # Four seconds can fill enough of a window, but only by the luck of where they fall on the grid.
    if (length_ms := max(times_ms) - min(times_ms)) < WINDOW_MS - _LONGEST_STEP_MS:
        notes = [*warnings, f"The recording lasts {length_ms / 1000:.1f} s, too short for a 5 s window."]
        return Analysis(profile.timezone, notes=notes, tables=[table.partition(b"\n")[0] for table in tables])
    if not len(await store.results.latest(patient.key)):
        warnings["The recording is too short, or has too many gaps, to fill a 5 s window."] = None
    walks = [walk async for _, walk in report.each_walk(*period)]
    pages = report.each_page_of_windows(*period)
    windows = [window async for page in pages for window in page] if with_windows else []
    return Analysis(profile.timezone, days, walks, windows, list(warnings), tables)
