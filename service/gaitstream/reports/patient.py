"""One patient's results, up to date, in the API's shapes."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, Self, cast
from zoneinfo import ZoneInfo

import msgspec

from gaitstream.notify.events import Alert, describe_alert
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.slowing import unknown_flag
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, dates
from gaitstream.outcomes.calibration.corrections import corrections_of
from gaitstream.outcomes.days.measure import DayContext, measure_day
from gaitstream.outcomes.days.pace import pace_minutes
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.walk_tests import WalkTest, measure_test, with_costs
from gaitstream.outcomes.windows.corrected import Corrected, correct
from gaitstream.outcomes.windows.timeline import timeline
from gaitstream.refresh.calendars import calendar_of
from gaitstream.refresh.overview import PERIOD_DAYS, median_speed_mps, read_calibration, read_overview
from gaitstream.refresh.refresher import Refresher, Span
from gaitstream.refresh.stored_windows import read_as_recorded, read_excluded, read_windows
from gaitstream.reports import documents
from gaitstream.reports.windows import list_windows
from gaitstream.store.codecs.compression import decompress
from gaitstream.store.codecs.tiles import SLOTS, unpack_tiles
from gaitstream.store.store import Store
from gaitstream.store.tables.days import FIRST_DATE, LAST_DATE, Summary
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE

PAGE = 2000
_DAYS_AT_ONCE = 30
_BEING_REMADE = "being remade after a change of calibration, rules or zone; ask again shortly"


class PatientReport:
    def __init__(self, store: Store, refresher: Refresher, patient: Patient, summary: Summary) -> None:
        self.patient = patient
        self.zone = ZoneInfo(patient.profile.timezone)
        self.calendar = calendar_of(patient)
        self._store = store
        self._refresher = refresher
        self.rules = refresher.rules
        self._follow(summary)

    @classmethod
    async def open(cls, store: Store, refresher: Refresher, patient: Patient) -> Self:
        """Wait until every day is up to date, as a file needs."""
        return cls(store, refresher, patient, await refresher.refresh(patient.key))

    @classmethod
    async def open_promptly(
        cls,
        store: Store,
        refresher: Refresher,
        patient: Patient,
        first: date | None = None,
        last: date | None = None,
    ) -> Self:
        """Wait only briefly for outdated days, this period's first. The answers say what they lack."""
        wanted: Sequence[Span] = ()
        if start := first or (last and last - (PERIOD_DAYS - 1) * ONE_DAY):
            wanted = [(str(start), str(last or LAST_DATE))]
        return cls(
            store, refresher, patient, await refresher.refresh(patient.key, wanted, refresher.patience_s)
        )

    def period(self, first: date | None, last: date | None) -> tuple[date, date]:
        """Fill in a period's missing ends. By default it is the 14 days that end with the latest data."""
        if last is None:
            latest = self.overview.last_date
            last = date.fromisoformat(latest) if latest else self.calendar.date_of(self._store.clock())
            last = max(last, first or last)
        return first or last - (PERIOD_DAYS - 1) * ONE_DAY, last

    async def whole_period(self) -> tuple[date, date]:
        known = await self._store.days.figures(self.patient.key, FIRST_DATE, LAST_DATE, most_days=1)
        return self.period(next((date.fromisoformat(day) for day, *_ in known), None), None)

    async def days(self, first: date, last: date) -> list[shapes.Day]:
        """The figures of every date in a period, with or without data. It waits for any that are outdated."""
        return self._days(first, last, await self._current(self._store.days.figures, first, last))

    async def daily_speed(self, first: date, last: date) -> documents.DailySpeed:
        overview, rows = (
            self.overview,
            await self._store.days.figures(self.patient.key, str(first), str(last)),
        )
        pending = {day for day, edition, *_ in rows if edition != self._edition}
        days = self._days(first, last, [row for row in rows if row[0] not in pending])
        speeds = [day["speed_mps"] for day in days]
        answer = documents.DailySpeed(
            patient_id=self.patient.id,
            timezone=self.patient.profile.timezone,
            simulated=self.patient.profile.simulated,
            days=[_pending(day) if day["date"] in pending else day for day in days],
            summary=documents.PeriodSummary(
                median_speed_mps=None if pending else median_speed_mps(speeds),
                days_with_speed=len(speeds) - speeds.count(None),
                usual_pace_mps=overview.usual_pace_mps,
            ),
            change=unknown_flag(f"the days are {_BEING_REMADE}")
            if overview.awaits_all_days
            else overview.change,
        )
        if pending or not overview.is_finished:
            answer["up_to_date"] = False
        return answer

    async def each_walk(self, first: date, last: date) -> AsyncIterator[tuple[str, shapes.ListedWalk]]:
        """Each walk with its date, in time order. It waits for any days that are outdated."""
        for day, _, walks in await self._current(self._store.days.walks, first, last):
            for walk in _read_walks(walks):
                yield day, walk
            await asyncio.sleep(0)

    async def walks(self, first: date, last: date, from_ms: int = 0) -> documents.Walks:
        """A page of walks. It ends early, and may be empty, at a day that has yet to be remade."""
        walks: list[shapes.ListedWalk] = []
        first = max(first, self.calendar.date_of(from_ms))
        while rows := await self._store.days.walks(self.patient.key, str(first), str(last), _DAYS_AT_ONCE):
            for day, edition, packed in rows:
                first = date.fromisoformat(day)
                if edition != self._edition:
                    return documents.Walks(walks=walks, next=str(max(from_ms, self.calendar.start_ms(first))))
                for walk in _read_walks(packed):
                    if len(walks) == PAGE:
                        return documents.Walks(walks=walks, next=str(walk["start_ms"]))
                    if walk["start_ms"] >= from_ms:
                        walks.append(walk)
            first += ONE_DAY
        return documents.Walks(walks=walks, next=None)

    async def windows(self, first: date, last: date, from_ms: int = 0) -> documents.Windows:
        start_ms, to_ms = self.calendar.span(first, last)
        windows: list[shapes.ListedWindow] = []
        from_ms, key = max(from_ms, start_ms), self.patient.key
        # Two tiles at the least, so that one holds windows that have not been given yet.
        read = partial(self._store.results.read, key)
        while len(stored := await read(from_ms, to_ms, 2 + (room := PAGE - len(windows)) // SLOTS)):
            series = await read_as_recorded(self._store, key, from_ms, stored.start_ms.item(-1) + 1)
            windows += await list_windows(self._store, key, series[:room], self._corrections)
            if len(series) > room:
                return documents.Windows(windows=windows, next=str(series.start_ms[room]))
            from_ms = stored.start_ms.item(-1) + 1
        return documents.Windows(windows=windows, next=None)

    async def each_page_of_windows(self, first: date, last: date) -> AsyncIterator[list[shapes.ListedWindow]]:
        cursor: str | None = "0"
        while cursor:
            page = await self.windows(first, last, int(cursor))
            yield page["windows"]
            cursor = page["next"]

    async def timeline(self, day: date) -> documents.Timeline:
        start_ms, end_ms = self.calendar.span(day, day)
        seen = await read_as_recorded(self._store, self.patient.key, start_ms, end_ms)
        return documents.Timeline(
            date=day.isoformat(),
            start_ms=start_ms,
            end_ms=end_ms,
            hours_ms=self.calendar.hours(day, self.rules),
            devices=timeline(seen, await read_excluded(self._store, self.patient.key, seen)),
            exclusions=await self.exclusions(start_ms, end_ms),
        )

    async def exclusions(self, from_ms: int = 0, to_ms: int = 2**62) -> list[documents.Exclusion]:
        found = await self._store.exclusions.of(self.patient.key, from_ms, to_ms)
        return [cast(documents.Exclusion, each._asdict()) for each in found]

    async def alerts(self) -> list[Alert]:
        return [
            describe_alert(self.patient.id, each) for each in await self._store.alerts.of(self.patient.key)
        ]

    async def alert_list(self) -> documents.Alerts:
        answer = documents.Alerts(alerts=await self.alerts())
        if not self.overview.is_finished:
            answer["up_to_date"] = False
        return answer

    async def walk_tests(self) -> list[WalkTest]:
        tests = []
        for walk in await self._store.timed_walks.of(self.patient.key):
            if walk.kind != REFERENCE:
                series = await self._series(walk.start_ms - 1000, walk.end_ms)
                tests.append(test := measure_test(walk.id, walk.kind, walk.start_ms, walk.end_ms, series))
                if test["speed_mps"] is None and await self.exclusions(walk.start_ms, walk.end_ms):
                    test["reason"] = "its time is excluded"
        return with_costs(tests)

    async def _series(self, from_ms: int, to_ms: int) -> Corrected:
        return correct(await read_windows(self._store, self.patient.key, from_ms, to_ms), self._corrections)

    def _follow(self, summary: Summary) -> None:
        self.overview = read_overview(summary.overview)
        self.fits = read_calibration(summary.calibration)
        self.cache_key = summary.cache_key
        self._corrections = corrections_of(self.fits)
        self._edition = summary.edition

    async def _current(
        self, fetch: Callable[[int, str, str], Awaitable[Sequence[Any]]], first: date, last: date
    ) -> Sequence[Any]:
        """A period's rows, all of one edition, even if another has begun since the report was opened."""
        while True:
            rows = await fetch(self.patient.key, str(first), str(last))
            if all(edition == self._edition for _, edition, *_ in rows):
                return rows
            self._follow(await self._refresher.refresh(self.patient.key))

    def _days(self, first: date, last: date, rows: Sequence[Any]) -> list[shapes.Day]:
        found: dict[str, shapes.Day] = {}
        paces = pace_minutes([histogram for *_, histogram in rows], self.overview.usual_pace_mps)
        for (day, _, figures, _), pace in zip(rows, paces, strict=True):
            found[day] = msgspec.json.decode(figures)
            found[day]["pace_min"] = pace
        for day in self.overview.warnings.keys() & found.keys():
            found[day]["warnings"] += self.overview.warnings[day]
        empty, zone_on = _empty_day(self.rules), self.calendar.zone_on
        return [
            found.get(name := day.isoformat()) or {**empty, "date": name, "timezone": zone_on(day).key}
            for day in dates(first, last)
        ]


def _read_walks(packed: bytes) -> list[shapes.ListedWalk]:
    walks: list[shapes.ListedWalk] = msgspec.json.decode(decompress(packed))
    return walks


def _pending(day: shapes.Day) -> documents.PendingDay:
    known = {
        "date": day["date"],
        "timezone": day["timezone"],
        "warnings": [],
        "reason": f"the day is {_BEING_REMADE}",
    }
    return cast(documents.PendingDay, dict.fromkeys(day) | known)


@cache
def _empty_day(rules: Rules) -> shapes.Day:
    return measure_day(date(2020, 1, 1), unpack_tiles([]), DayContext(Calendar("UTC"), rules)).figures
