"""One pass over a patient's changed hours: calibration, then days, then alerts, then the overview."""

import asyncio
from collections.abc import Collection, Mapping
from datetime import date

import msgspec

from gaitstream.clock import HOUR_MS, hour_of
from gaitstream.notify.events import alert_messages
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.evaluate import evaluate_alerts
from gaitstream.outcomes.alerts.slowing import unknown_flag
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, dates
from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days import pace, warnings
from gaitstream.outcomes.days.alert_inputs import AlertInputs
from gaitstream.outcomes.days.measure import DayContext, measure_day
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.walks import longest_pause_ms, runs
from gaitstream.outcomes.windows import agreement
from gaitstream.refresh import alert_history
from gaitstream.refresh.calibration_inputs import CalibrationInputs, model_ratios_of, observations_of_hour
from gaitstream.refresh.overview import (
    PERIOD_DAYS,
    Overview,
    read_alert_inputs,
    read_calibration,
    read_overview,
)
from gaitstream.refresh.stored_windows import read_excluded, read_windows
from gaitstream.series import BodySize, Series
from gaitstream.store.store import Store
from gaitstream.store.tables.days import RefreshResult, StoredDay, Summary
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE, TimedWalk
from gaitstream_models.estimates import Activity

DERIVED_FORMAT = "5 "  # leads a cache key; raise it when what is derived changes, and all of that is remade
_encode = msgspec.json.encode


class Rebuild:
    def __init__(self, store: Store, rules: Rules, patient: Patient) -> None:
        self._store = store
        self._rules = rules
        self._patient = patient
        self._key = patient.key
        self._calendar = Calendar(patient.profile.timezone, patient.earlier_timezones)
        self._pause_ms = longest_pause_ms(rules)

    async def run(self, old: Summary, cache_key: str, changes: Mapping[int, int]) -> RefreshResult:
        store, result = self._store, RefreshResult(old, changes)
        timed_walks, versions = await store.timed_walks.of(self._key), await store.results.model_versions()
        before, is_invalidated = read_calibration(old.calibration), old.cache_key != cache_key
        references = [walk for walk in timed_walks if walk.kind == REFERENCE]
        fits = await self._calibrate(result, before, references, versions, is_invalidated)
        reaches = await store.days.reaches(self._key)
        if is_invalidated or _applied_corrections(fits) != _applied_corrections(before):
            due = self._dates_touching(await store.results.hours(self._key), {})
            due |= set(map(date.fromisoformat, reaches))
        else:
            due = self._dates_touching(changes, reaches)
        tests = {(walk.start_ms, walk.end_ms): walk.kind for walk in timed_walks if walk.kind != REFERENCE}
        context = DayContext(self._calendar, self._rules, versions, fits, tests)
        for day in sorted(due):
            result.days[day.isoformat()] = await self._day(day, context)
        stored = await store.days.alert_inputs(self._key)
        stored |= {day: fresh.alert_inputs if fresh else b"" for day, fresh in result.days.items()}
        days = {
            date.fromisoformat(day): read_alert_inputs(data) for day, data in sorted(stored.items()) if data
        }
        flag, due_ms = await self._update_alerts(result, days)
        overview = await self._overview(days, result.days, flag)
        result.summary = Summary(old.generation + 1, cache_key, _encode(fits), _encode(overview), due_ms)
        return result

    async def _calibrate(
        self,
        result: RefreshResult,
        before: list[CorrectionFit],
        references: list[TimedWalk],
        models: Collection[int],
        is_invalidated: bool,
    ) -> list[CorrectionFit]:
        stored = await self._store.days.observations(self._key)
        hours = set(result.changes)
        hours |= {hour_ms + step_ms for hour_ms in hours for step_ms in (-HOUR_MS, HOUR_MS)}  # as context
        hours |= {hour_of(walk.start_ms) for walk in references if hour_of(walk.end_ms) in hours}
        if not result.summary.cache_key.startswith(DERIVED_FORMAT):
            hours |= stored.keys()
        for hour_ms in sorted(hours):
            data = await observations_of_hour(self._store, self._key, hour_ms, references)
            if data != stored.get(hour_ms):
                result.observations[hour_ms] = data
        has_reference_walk = any(hour_of(walk.start_ms) in hours for walk in references)
        new_model = bool(before) and max(models) > max(each.model for each in before)
        if not (result.observations or is_invalidated or has_reference_walk or new_model):
            return before
        by_hour = stored | result.observations
        inputs = await CalibrationInputs.gather(self._store, self._key, self._calendar, references, by_hour)
        return await asyncio.to_thread(inputs.fit_all, models)

    async def _update_alerts(
        self, result: RefreshResult, days: Mapping[date, AlertInputs]
    ) -> tuple[shapes.ChangeFlag, int | None]:
        """Add alert changes to `result`, unless reprocessing. Return the flag, and when it is next due."""
        old, now_ms = result.summary, self._store.clock()
        flag = read_overview(old.overview).change
        if self._patient.withdrawn_ms is not None:
            stored, today = await self._store.alerts.of(self._key), self._calendar.date_of(now_ms)
            changed = alert_history.closed_on_withdrawal(stored, today)
            result.alerts = [new for _, new in changed]
            result.notifications += alert_messages(self._patient.id, changed, flag)
            return unknown_flag("the patient has withdrawn"), None
        if old.cache_key.startswith(DERIVED_FORMAT) and await self._store.days.is_reprocessing(self._key):
            return flag, now_ms
        ratios = await model_ratios_of(self._store, self._key)
        evaluation = await asyncio.to_thread(
            evaluate_alerts, days, ratios, await self._visit_dates(), self._calendar, self._rules, now_ms
        )
        stored = await self._store.alerts.of(self._key)
        inherited = [] if stored else alert_history.from_legacy_flag(flag)
        changed = alert_history.reconcile(stored or inherited, evaluation)
        result.alerts = list(
            {alert.id: alert for alert in (*inherited, *(new for _, new in changed))}.values()
        )
        emails = await self._store.tokens.emails_for(self._patient) if changed else []
        result.notifications += alert_messages(self._patient.id, changed, evaluation.flag, emails)
        return evaluation.flag, evaluation.due_ms

    async def _visit_dates(self) -> set[date] | None:
        """The dates on which the patient is meant to wear a device, or None if that is always."""
        if self._patient.profile.monitoring == "always":
            return None
        spans = [map(date.fromisoformat, (v.first, v.last)) for v in await self._store.visits.of(self._key)]
        return {day for span in spans for day in dates(*span)}

    def _dates_touching(self, hours: Collection[int], reaches: Mapping[str, int]) -> set[date]:
        due, near_ms = set(), self._pause_ms + agreement.REACH_MS
        for hour_ms in hours:
            first = self._calendar.date_of(hour_ms - near_ms)
            due.update(dates(first, self._calendar.date_of(hour_ms + HOUR_MS + near_ms)))
            while reaches.get((first := first - ONE_DAY).isoformat(), 0) > hour_ms - agreement.REACH_MS:
                due.add(first)
        return due

    async def _day(self, day: date, context: DayContext) -> StoredDay | None:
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
        made = await asyncio.to_thread(measure_day, day, series, context, excluded_ms)
        return StoredDay(
            reach_ms, _encode(made.figures), _encode(made.alert_inputs), made.histogram, _encode(made.walks)
        )

    def _walk_runs_on(self, series: Series, midnight_ms: int, reach_ms: int) -> bool:
        start_ms = series.start_ms[series.estimates["activity"] == Activity.WALKING]
        if not len(start_ms) or start_ms[-1] + self._pause_ms < reach_ms:
            return False
        return bool(start_ms[runs(start_ms, self._rules)[-1].start] < midnight_ms)

    async def _overview(
        self,
        days: Mapping[date, AlertInputs],
        new: Mapping[str, StoredDay | None],
        flag: shapes.ChangeFlag,
    ) -> Overview:
        if not days:
            return Overview()
        last = max(days)
        period = [day.isoformat() for day in dates(last - (PERIOD_DAYS - 1) * ONE_DAY, last)]
        rows = await self._store.days.figures(self._key, period[0], period[-1])
        figures = {day: data for day, data, _ in rows}
        histograms = await self._store.days.first_histograms(self._key, pace.BASELINE_DAYS + len(new))
        for day, fresh in new.items():
            figures[day], histograms[day] = (fresh.figures, fresh.histogram) if fresh else (b"", b"")
        shown = [msgspec.json.decode(figures[day]) if figures.get(day) else None for day in period]
        size = BodySize.of(self._patient.profile.height_m, self._patient.profile.leg_length_m)
        return Overview(
            last.isoformat(),
            [day and day["speed_mps"] for day in shown],
            [day and _walking_min(day) for day in shown],
            pace.usual_pace_mps([data for _, data in sorted(histograms.items())]),
            flag,
            {model: day for day in reversed(list(days)) for model in days[day].models},
            warnings.height_change_warnings(days, size),
            [day["short_walks_speed_mps"] for day in shown if day and day["speed_mps"] is None],
        )


def _walking_min(day: shapes.Day) -> float | None:
    """A day's walking, or None if it has none and too little wear for that to mean anything."""
    return day["walking_min"] if day["walking_min"] or (day["wear_min"] and not day["low_wear"]) else None


def _applied_corrections(fits: list[CorrectionFit]) -> list[tuple[object, ...]]:
    """The corrections that change a day's speed. If they differ, the days are rebuilt."""
    return [(e.model, e.device, e.correction, e.origin, e.body_sizes) for e in fits if e.correction]
