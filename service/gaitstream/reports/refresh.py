"""Brings a patient's stored calibration, days and overview up to date with their window results.

A batch only notes which hour it changed, so that its cost does not grow with the day. Whoever reads days
refreshes them first, and a sweep refreshes those that no one reads.
"""

import asyncio
import hashlib
from collections.abc import Collection, Mapping
from datetime import date
from weakref import WeakValueDictionary
from zoneinfo import ZoneInfo

import msgspec

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes import pace
from gaitstream.outcomes.calendar import ONE_DAY, dates, local_date, span_of_dates
from gaitstream.outcomes.change import HORIZON, change_flag
from gaitstream.outcomes.corrected import Corrections, correct
from gaitstream.outcomes.days import measure_day
from gaitstream.outcomes.lessons import (
    Evidence,
    Lessons,
    calibrate,
    corrections_of,
    lessons_of_reference,
    lessons_of_shoes,
)
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.sources import Sources
from gaitstream.outcomes.walk_tests import window_range
from gaitstream.outcomes.walks import longest_pause_ms, runs
from gaitstream.reports.overview import PERIOD_DAYS, Overview, read_calibration, read_overview
from gaitstream.series import Series
from gaitstream.store.database import Conflict
from gaitstream.store.days import Revision, StoredDay, Summary
from gaitstream.store.patients import Patient
from gaitstream.store.spans import REFERENCE, Span
from gaitstream.store.store import Store
from gaitstream_models.estimates import Activity

_encode = msgspec.json.encode
_read_lessons = msgspec.json.Decoder(Lessons).decode
_read_sources = msgspec.json.Decoder(Sources).decode


class Refresher:
    def __init__(self, store: Store, rules: Rules, notify: bool = False) -> None:
        self._store = store
        self.rules = rules
        self._notify = notify
        self._basis_prefix = hashlib.sha256(_encode(rules)).hexdigest()[:12] + " "
        self._locks: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()

    async def stale(self, for_ms: int = 0) -> list[int]:
        """The patients whose days have been out of date this long."""
        return await self._store.days.stale(self._store.clock() - for_ms, self._basis_prefix)

    async def refresh(self, key: int) -> Summary:
        async with self._locks.setdefault(key, asyncio.Lock()):
            while patient := await self._store.patients.by_key(key):
                changes = await self._store.days.changes(key)
                summary = await self._store.days.summary(key)
                basis = self._basis_prefix + patient.profile.timezone
                if not changes and (summary.basis == basis or not summary.generation):
                    return summary
                revision = await _Refresh(self._store, self.rules, patient).run(summary, basis, changes)
                if not self._notify:
                    revision.notifications.clear()
                try:
                    await self._store.days.revise(key, revision)
                except Conflict:  # another node refreshed first, perhaps from older windows
                    continue
                return revision.summary
        return Summary()


class _Refresh:
    def __init__(self, store: Store, rules: Rules, patient: Patient) -> None:
        self._store = store
        self._rules = rules
        self._patient = patient
        self._key = patient.key
        self._zone = ZoneInfo(patient.profile.timezone)
        self._pause_ms = longest_pause_ms(rules)

    async def run(self, old: Summary, basis: str, changes: Mapping[int, int]) -> Revision:
        revision = Revision(old, changes)
        before = read_calibration(old.calibration)
        spans = await self._store.spans.of(self._key)
        tests = [(span.start_ms, span.end_ms) for span in spans if span.kind != REFERENCE]
        evidence = await self._calibrate(revision, before, [span for span in spans if span.kind == REFERENCE])
        corrections = corrections_of(evidence)
        reaches = await self._store.days.reaches(self._key)
        if old.basis != basis or corrections != corrections_of(before):
            due = self._dates_touching(await self._store.results.hours(self._key), {}) | set(
                map(date.fromisoformat, reaches)
            )
        else:
            due = self._dates_touching(changes, reaches)
        versions = await self._store.results.model_versions()
        for day in sorted(due):
            revision.days[day.isoformat()] = await self._day(day, corrections, versions, tests)
        overview = await self._overview(reaches.keys(), revision.days)
        if overview.change["state"] == "raised" and read_overview(old.overview).change["state"] != "raised":
            event = {"type": "change_flag.raised", "patient_id": self._patient.id, "change": overview.change}
            revision.notifications.append(_encode(event))
        revision.summary = Summary(old.generation + 1, basis, _encode(evidence), _encode(overview))
        return revision

    async def _calibrate(
        self, revision: Revision, before: list[Evidence], references: list[Span]
    ) -> list[Evidence]:
        """A reference walk's lessons are kept under the hour that it starts in."""
        hours = set(revision.changes)
        hours |= {
            _hour(span.start_ms)
            for span in references
            if {_hour(span.start_ms - 1000), _hour(span.end_ms)} & hours
        }
        stored = await self._store.days.lessons(self._key)
        for hour_ms in sorted(hours):
            lessons = lessons_of_shoes(await self._store.results.read(self._key, hour_ms, hour_ms + HOUR_MS))
            for span in references:
                if _hour(span.start_ms) == hour_ms and span.distance_m:
                    series = await self._store.results.read(
                        self._key, *window_range(span.start_ms, span.end_ms)
                    )
                    lessons += lessons_of_reference(series, span.start_ms, span.end_ms, span.distance_m)
            if (data := _encode(lessons) if lessons else None) != stored.get(hour_ms):
                revision.lessons[hour_ms] = data
        if not revision.lessons:
            return before
        documents = [data for _, data in sorted({**stored, **revision.lessons}.items()) if data]
        return await asyncio.to_thread(
            calibrate, (each for data in documents for each in _read_lessons(data))
        )

    def _dates_touching(self, hours: Collection[int], reaches: Mapping[str, int]) -> set[date]:
        due = set()
        for hour_ms in hours:
            first = local_date(hour_ms - self._pause_ms, self._zone)
            due.update(dates(first, local_date(hour_ms + HOUR_MS + self._pause_ms, self._zone)))
            while reaches.get((first := first - ONE_DAY).isoformat(), 0) > hour_ms:
                due.add(first)
        return due

    async def _day(
        self, day: date, corrections: Corrections, versions: Mapping[int, str], tests: list[tuple[int, int]]
    ) -> StoredDay | None:
        from_ms, to_ms = span_of_dates(day, day, self._zone)
        reach_ms = to_ms + self._pause_ms
        while True:
            series = await self._store.results.read(self._key, from_ms - self._pause_ms, reach_ms)
            if not self._walk_runs_on(series, to_ms, reach_ms):
                break
            reach_ms += reach_ms - to_ms + HOUR_MS
        if not len(series.between(from_ms, to_ms)):
            return None
        outcome = await asyncio.to_thread(
            lambda: measure_day(day, correct(series, corrections), self._zone, versions, self._rules, tests)
        )
        documents = (
            _encode(outcome.figures),
            _encode(outcome.sources),
            outcome.histogram,
            _encode(outcome.walks),
        )
        return StoredDay(reach_ms, *documents)

    def _walk_runs_on(self, series: Series, midnight_ms: int, reach_ms: int) -> bool:
        start_ms = series.start_ms[series.estimates["activity"] == Activity.WALKING]
        if not len(start_ms) or start_ms[-1] + self._pause_ms < reach_ms:
            return False
        return bool(start_ms[runs(start_ms, self._rules)[-1].start] < midnight_ms)

    async def _overview(self, stored: Collection[str], new: Mapping[str, StoredDay | None]) -> Overview:
        known = sorted(day for day in {*stored, *new} if new.get(day, True))
        if not known:
            return Overview()
        last = date.fromisoformat(known[-1])
        period = [day.isoformat() for day in dates(last - (PERIOD_DAYS - 1) * ONE_DAY, last)]
        figures = {row[0]: row[1] for row in await self._store.days.figures(self._key, period[0], period[-1])}
        sources = await self._store.days.sources(self._key, (last - HORIZON).isoformat())
        histograms = await self._store.days.first_histograms(self._key, pace.BASELINE_DAYS + len(new))
        for day, fresh in new.items():
            figures[day], sources[day], histograms[day] = fresh[1:4] if fresh else (b"", b"", b"")
        by_date = {date.fromisoformat(day): _read_sources(data) for day, data in sources.items() if data}
        return Overview(
            known[-1],
            [msgspec.json.decode(figures[day])["speed_mps"] if figures.get(day) else None for day in period],
            pace.usual_pace_mps([data for _, data in sorted(histograms.items())]),
            change_flag(by_date, self._rules),
        )


def _hour(t_ms: int) -> int:
    return t_ms // HOUR_MS * HOUR_MS
