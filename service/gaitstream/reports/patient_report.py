"""One patient's results, up to date, in the API's shapes."""

from collections.abc import AsyncIterator
from dataclasses import asdict
from datetime import date
from functools import cache
from typing import Self
from zoneinfo import ZoneInfo

import msgspec

from gaitstream.outcomes import shapes
from gaitstream.outcomes.calendar import ONE_DAY, dates, hours_of, local_date, span_of_dates
from gaitstream.outcomes.corrected import Corrected, correct
from gaitstream.outcomes.days import measure_day
from gaitstream.outcomes.lessons import LEAST_COVERAGE, corrections_of, lessons_of_reference
from gaitstream.outcomes.pace import pace_minutes
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walk_tests import WalkTest, coverage, measure_test, window_range, with_costs
from gaitstream.outcomes.wear import timeline
from gaitstream.outcomes.windows import describe_windows
from gaitstream.reports import documents
from gaitstream.reports.overview import PERIOD_DAYS, median_speed_mps, read_calibration, read_overview
from gaitstream.reports.refresh import Refresher
from gaitstream.store.days import FIRST_DATE, LAST_DATE, Summary
from gaitstream.store.patients import Patient
from gaitstream.store.spans import REFERENCE, Span
from gaitstream.store.store import Store
from gaitstream.store.tiles import SLOTS, unpack_tiles

PAGE = 2000
_DAYS_AT_ONCE = 30


class PatientReport:
    def __init__(self, store: Store, rules: Rules, patient: Patient, summary: Summary) -> None:
        self.patient = patient
        self.zone = ZoneInfo(patient.profile.timezone)
        self.overview = read_overview(summary.overview)
        self._store = store
        self.rules = rules
        self._evidence = read_calibration(summary.calibration)
        self._corrections = corrections_of(self._evidence)

    @classmethod
    async def open(cls, store: Store, refresher: Refresher, patient: Patient) -> Self:
        return cls(store, refresher.rules, patient, await refresher.refresh(patient.key))

    def period(self, first: date | None, last: date | None) -> tuple[date, date]:
        """Ends with the latest data and lasts 14 days, unless it is told otherwise."""
        if last is None:
            latest = self.overview.last_date
            last = date.fromisoformat(latest) if latest else local_date(self._store.clock(), self.zone)
            last = max(last, first or last)
        return first or last - (PERIOD_DAYS - 1) * ONE_DAY, last

    async def whole_period(self) -> tuple[date, date]:
        known = await self._store.days.figures(self.patient.key, FIRST_DATE, LAST_DATE, most_days=1)
        return self.period(date.fromisoformat(known[0][0]) if known else None, None)

    async def days(self, first: date, last: date) -> list[shapes.Day]:
        """Every date, with or without data."""
        rows = await self._store.days.figures(self.patient.key, first.isoformat(), last.isoformat())
        found: dict[str, shapes.Day] = {}
        paces = pace_minutes([row[2] for row in rows], self.overview.usual_pace_mps)
        for (day, figures, _), pace in zip(rows, paces, strict=True):
            found[day] = msgspec.json.decode(figures)
            found[day]["pace_min"] = pace
        empty = _empty_day(self.rules)
        return [found.get(day) or {**empty, "date": day} for day in map(date.isoformat, dates(first, last))]

    async def daily_speed(self, first: date, last: date) -> documents.DailySpeed:
        days = await self.days(first, last)
        speeds = [day["speed_mps"] for day in days]
        return documents.DailySpeed(
            patient_id=self.patient.id,
            timezone=self.patient.profile.timezone,
            simulated=self.patient.profile.simulated,
            days=days,
            summary=documents.PeriodSummary(
                median_speed_mps=median_speed_mps(speeds),
                days_with_speed=len(speeds) - speeds.count(None),
                usual_pace_mps=self.overview.usual_pace_mps,
            ),
            change=self.overview.change,
        )

    async def each_walk(self, first: date, last: date) -> AsyncIterator[tuple[str, shapes.Walk]]:
        """Each walk with its date, in time order."""
        while rows := await self._store.days.walks(self.patient.key, str(first), str(last), _DAYS_AT_ONCE):
            for day, walks in rows:
                for walk in msgspec.json.decode(walks):
                    yield day, walk
            first = date.fromisoformat(rows[-1][0]) + ONE_DAY

    async def walks(self, first: date, last: date, from_ms: int = 0) -> documents.Walks:
        walks: list[shapes.Walk] = []
        async for _, walk in self.each_walk(max(first, local_date(from_ms, self.zone)), last):
            if len(walks) == PAGE:
                return documents.Walks(walks=walks, next=str(walk["start_ms"]))
            if walk["start_ms"] >= from_ms:
                walks.append(walk)
        return documents.Walks(walks=walks, next=None)

    async def windows(self, first: date, last: date, from_ms: int = 0) -> documents.Windows:
        start_ms, to_ms = span_of_dates(first, last, self.zone)
        windows: list[shapes.Window] = []
        from_ms, versions = max(from_ms, start_ms), await self._store.results.model_versions()
        # Two tiles at the least, so that one holds windows that have not been given yet.
        while len(series := await self._series(from_ms, to_ms, 2 + (PAGE - len(windows)) // SLOTS)):
            room = PAGE - len(windows)
            windows += describe_windows(series[:room], versions)
            if len(series) > room:
                return documents.Windows(windows=windows, next=str(series.start_ms[room]))
            from_ms = series.start_ms.item(-1) + 1
        return documents.Windows(windows=windows, next=None)

    async def each_page_of_windows(self, first: date, last: date) -> AsyncIterator[list[shapes.Window]]:
        cursor: str | None = "0"
        while cursor:
            page = await self.windows(first, last, int(cursor))
            yield page["windows"]
            cursor = page["next"]

    async def timeline(self, day: date) -> documents.Timeline:
        start_ms, end_ms = span_of_dates(day, day, self.zone)
        return documents.Timeline(
            date=day.isoformat(),
            start_ms=start_ms,
            end_ms=end_ms,
            hours_ms=hours_of(day, self.zone, self.rules),
            devices=timeline(await self._store.results.read(self.patient.key, start_ms, end_ms)),
        )

    async def calibration(self) -> documents.Calibration:
        versions = await self._store.results.model_versions()
        return documents.Calibration(
            devices=[
                documents.DeviceCalibration(
                    device=each.device,
                    model_version=versions[each.model],
                    correction=asdict(each.correction) if each.correction else None,
                    shoe_windows=each.shoe_windows,
                    reference_walks=each.reference_walks,
                )
                for each in self._evidence
            ]
        )

    async def walk_tests(self) -> list[WalkTest]:
        return with_costs(
            [
                measure_test(*span[:4], await self._series(span.start_ms - 1000, span.end_ms))
                for span in await self._store.spans.of(self.patient.key)
                if span.kind != REFERENCE
            ]
        )

    async def reference_walks(self) -> list[documents.ReferenceWalk]:
        spans = await self._store.spans.of(self.patient.key)
        return [await self.reference_walk(span) for span in spans if span.kind == REFERENCE]

    async def reference_walk(self, span: Span) -> documents.ReferenceWalk:
        id, _, start_ms, end_ms, distance_m = span
        assert distance_m is not None
        series = await self._store.results.read(self.patient.key, *window_range(start_ms, end_ms))
        taught = {lesson.device for _, lesson in lessons_of_reference(series, start_ms, end_ms, distance_m)}
        if not len(series):
            reason = "no data"
        elif coverage(series, start_ms, end_ms) < LEAST_COVERAGE:
            reason = "too little of it was measured as level walking"
        else:
            reason = "none of the devices that saw it is calibrated by reference walks"
        return documents.ReferenceWalk(
            id=id,
            start_ms=start_ms,
            end_ms=end_ms,
            distance_m=distance_m,
            speed_mps=round(1000 * distance_m / (end_ms - start_ms), 3),
            teaches=sorted(taught),
            reason=None if taught else reason,
        )

    async def _series(self, from_ms: int, to_ms: int, most_tiles: int = 2**31) -> Corrected:
        return correct(
            await self._store.results.read(self.patient.key, from_ms, to_ms, most_tiles), self._corrections
        )


@cache
def _empty_day(rules: Rules) -> shapes.Day:
    return measure_day(date(2020, 1, 1), correct(unpack_tiles([]), {}), ZoneInfo("UTC"), {}, rules).figures
