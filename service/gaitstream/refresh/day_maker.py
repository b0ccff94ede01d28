"""Makes a patient's days from their stored windows, and knows which dates a window bears on."""

import asyncio
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from typing import Self

import msgspec

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.calendar import ONE_DAY, dates
from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days.measure import DayContext, measure_day
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.walks import longest_pause_ms, runs
from gaitstream.outcomes.windows import agreement
from gaitstream.refresh.calendars import calendar_of
from gaitstream.refresh.stored_windows import read_excluded, read_windows
from gaitstream.series import Series
from gaitstream.store.store import Store
from gaitstream.store.tables.days import StoredDay
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE
from gaitstream_models.estimates import Activity

_encode = msgspec.json.encode


class DayMaker:
    def __init__(self, store: Store, patient: int, context: DayContext) -> None:
        self._store = store
        self._key = patient
        self._context = context
        self._calendar = context.calendar
        self._pause_ms = longest_pause_ms(context.rules)

    @classmethod
    async def open(cls, store: Store, rules: Rules, patient: Patient, fits: Sequence[CorrectionFit]) -> Self:
        calendar = calendar_of(patient)
        timed_walks, versions = await store.timed_walks.of(patient.key), await store.results.model_versions()
        tests = {(walk.start_ms, walk.end_ms): walk.kind for walk in timed_walks if walk.kind != REFERENCE}
        return cls(store, patient.key, DayContext(calendar, rules, versions, fits, tests))

    async def dates_with_results(self) -> list[str]:
        found, date_of = set[date](), self._calendar.date_of
        for _, own in groupby(sorted(await self._store.results.hours(self._key)), lambda ms: ms // DAY_MS):
            hours = list(own)
            found.update(dates(date_of(hours[0]), date_of(hours[-1] + HOUR_MS - 1)))
        return sorted(map(str, found))

    async def days_touching(self, hours: Iterable[int], edition: int) -> dict[str, StoredDay | None]:
        """Make every day on which the windows of these hours bear."""
        made: dict[date, StoredDay | None] = {}
        near_ms, date_of = self._pause_ms + agreement.REACH_MS, self._calendar.date_of
        for hour_ms in sorted(hours):
            first = date_of(hour_ms - near_ms)
            for day in dates(first, date_of(hour_ms + HOUR_MS + near_ms)):
                if day not in made:
                    made[day] = await self.day(day)
            from_ms, may_run_on = hour_ms - agreement.REACH_MS, True
            while (first := first - ONE_DAY) not in made:
                reach_ms, own_edition = await self._store.days.reach(self._key, str(first)) or (0, edition)
                cannot_tell = may_run_on and own_edition < edition  # an outdated day's reach may be wrong
                if reach_ms <= from_ms and not cannot_tell:
                    break
                made[first] = fresh = await self.day(first)
                may_run_on = fresh is not None and fresh.reach_ms > from_ms
        return {str(day): made[day] for day in sorted(made)}

    async def day(self, day: date) -> StoredDay | None:
        from_ms, to_ms = self._calendar.span(day, day)
        reach_ms = to_ms + self._pause_ms
        while True:
            series = await read_windows(self._store, self._key, from_ms - self._pause_ms, reach_ms)
            if not self._walk_runs_on(series, to_ms, reach_ms):
                break
            reach_ms += reach_ms - to_ms + HOUR_MS
        excluded_ms = []
        if await self._store.exclusions.of(self._key, from_ms, to_ms):
            seen = await self._store.results.read(self._key, from_ms, to_ms)
            excluded = await read_excluded(self._store, self._key, seen)
            excluded_ms = seen.start_ms[excluded.any(axis=1)].tolist()
        if not (len(series.between(from_ms, to_ms)) or excluded_ms):
            return None
        made = await asyncio.to_thread(measure_day, day, series, self._context, excluded_ms)
        return StoredDay(
            reach_ms, _encode(made.figures), _encode(made.alert_inputs), made.histogram, _encode(made.walks)
        )

    def _walk_runs_on(self, series: Series, midnight_ms: int, reach_ms: int) -> bool:
        start_ms = series.start_ms[series.estimates["activity"] == Activity.WALKING]
        if not len(start_ms) or start_ms[-1] + self._pause_ms < reach_ms:
            return False
        return bool(start_ms[runs(start_ms, self._context.rules)[-1].start] < midnight_ms)
