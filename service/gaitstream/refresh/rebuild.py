"""One pass over a patient's changed hours: calibration, then days, then alerts, then the overview."""

import asyncio
from collections.abc import Collection, Mapping
from datetime import date

import msgspec

from gaitstream.clock import HOUR_MS, hour_of
from gaitstream.notify.events import alert_events
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.evaluate import judge
from gaitstream.outcomes.alerts.slowing import unknown_flag
from gaitstream.outcomes.calendar import ONE_DAY, Calendar, dates
from gaitstream.outcomes.calibration.corrections import Evidence
from gaitstream.outcomes.days import pace, warnings
from gaitstream.outcomes.days.alert_inputs import Facts
from gaitstream.outcomes.days.measure import Setting, measure_day
from gaitstream.outcomes.rules import Rules
from gaitstream.outcomes.walks.walks import longest_pause_ms, runs
from gaitstream.outcomes.windows import agreement
from gaitstream.refresh import alert_history
from gaitstream.refresh.calibration_inputs import Syllabus, lessons_of_hour, links_of
from gaitstream.refresh.overview import PERIOD_DAYS, Overview, read_calibration, read_facts, read_overview
from gaitstream.refresh.stored_windows import excluded, read_windows
from gaitstream.series import Series
from gaitstream.store.store import Store
from gaitstream.store.tables.days import Revision, StoredDay, Summary
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE, Span
from gaitstream_models.estimates import Activity

DERIVED_FORMAT = "2 "  # leads a cache key; raise it when what is derived changes, and all of that is remade
_encode = msgspec.json.encode


class Rebuild:
    def __init__(self, store: Store, rules: Rules, patient: Patient, events: Collection[str]) -> None:
        self._store = store
        self._rules = rules
        self._patient = patient
        self._events = events
        self._key = patient.key
        self._calendar = Calendar(patient.profile.timezone, patient.earlier_timezones)
        self._pause_ms = longest_pause_ms(rules)

    async def run(self, old: Summary, basis: str, changes: Mapping[int, int]) -> Revision:
        store, revision = self._store, Revision(old, changes)
        spans, versions = await store.spans.of(self._key), await store.results.model_versions()
        before = read_calibration(old.calibration)
        evidence = await self._calibrate(revision, before, spans, versions, anew=old.basis != basis)
        reaches = await store.days.reaches(self._key)
        if old.basis != basis or _applied_corrections(evidence) != _applied_corrections(before):
            due = self._dates_touching(await store.results.hours(self._key), {})
            due |= set(map(date.fromisoformat, reaches))
        else:
            due = self._dates_touching(changes, reaches)
        tests = {(span.start_ms, span.end_ms): span.kind for span in spans if span.kind != REFERENCE}
        remeasured = (await store.patients.remeasurements([self._key]))[self._key]
        setting = Setting(self._calendar, self._rules, versions, evidence, tests, remeasured)
        for day in sorted(due):
            revision.days[day.isoformat()] = await self._day(day, setting)
        stored = await store.days.facts(self._key)
        stored |= {day: fresh.sources if fresh else b"" for day, fresh in revision.days.items()}
        facts = {date.fromisoformat(day): read_facts(data) for day, data in sorted(stored.items()) if data}
        flag, due_ms = await self._judge(revision, facts)
        overview = await self._overview(facts, revision.days, flag, setting)
        revision.summary = Summary(old.generation + 1, basis, _encode(evidence), _encode(overview), due_ms)
        return revision

    async def _calibrate(
        self,
        revision: Revision,
        before: list[Evidence],
        spans: list[Span],
        models: Collection[int],
        anew: bool,
    ) -> list[Evidence]:
        stored = await self._store.days.lessons(self._key)
        hours = set(revision.changes)
        hours |= {hour_ms + step_ms for hour_ms in hours for step_ms in (-HOUR_MS, HOUR_MS)}  # as context
        hours |= {
            hour_of(span.start_ms)
            for span in spans
            if span.kind == REFERENCE and hour_of(span.end_ms) in hours
        }
        if not revision.summary.basis.startswith(DERIVED_FORMAT):
            hours |= stored.keys()
        for hour_ms in sorted(hours):
            if (data := await lessons_of_hour(self._store, self._key, hour_ms, spans)) != stored.get(hour_ms):
                revision.lessons[hour_ms] = data
        marked = any(span.kind == REFERENCE and hour_of(span.start_ms) in hours for span in spans)
        new_model = bool(before) and max(models) > max(each.model for each in before)
        if not (revision.lessons or anew or marked or new_model):
            return before
        syllabus = await Syllabus.gather(
            self._store, self._key, self._calendar, spans, stored | revision.lessons
        )
        return await asyncio.to_thread(syllabus.conclusion, models)

    async def _judge(
        self, revision: Revision, facts: Mapping[date, Facts]
    ) -> tuple[shapes.ChangeFlag, int | None]:
        """The flag, and when to judge again. Results that are being made again are not judged half done."""
        old, now_ms = revision.summary, self._store.clock()
        flag = read_overview(old.overview).change
        if self._patient.withdrawn_ms is not None:
            stored, today = await self._store.alerts.of(self._key), self._calendar.date_of(now_ms)
            changed = alert_history.closed_on_withdrawal(stored, today)
            revision.alerts = [new for _, new in changed]
            revision.notifications += alert_events(self._patient.id, changed, flag, self._events)
            return unknown_flag("the patient has withdrawn"), None
        if old.basis.startswith(DERIVED_FORMAT) and await self._store.days.being_redone(self._key):
            return flag, now_ms
        links = await links_of(self._store, self._key)
        judgement = await asyncio.to_thread(judge, facts, links, self._calendar, self._rules, now_ms)
        stored = await self._store.alerts.of(self._key)
        inherited = [] if stored else alert_history.of_flag(flag)
        changed = alert_history.changes(stored or inherited, judgement)
        revision.alerts = list(
            {alert.id: alert for alert in (*inherited, *(new for _, new in changed))}.values()
        )
        revision.notifications += alert_events(self._patient.id, changed, judgement.flag, self._events)
        return judgement.flag, judgement.due_ms

    def _dates_touching(self, hours: Collection[int], reaches: Mapping[str, int]) -> set[date]:
        due, near_ms = set(), self._pause_ms + agreement.REACH_MS
        for hour_ms in hours:
            first = self._calendar.date_of(hour_ms - near_ms)
            due.update(dates(first, self._calendar.date_of(hour_ms + HOUR_MS + near_ms)))
            while reaches.get((first := first - ONE_DAY).isoformat(), 0) > hour_ms - agreement.REACH_MS:
                due.add(first)
        return due

    async def _day(self, day: date, setting: Setting) -> StoredDay | None:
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
            excluded_ms = seen.start_ms[(await excluded(self._store, self._key, seen)).any(axis=1)].tolist()
        if not (len(series.between(from_ms, to_ms)) or excluded_ms):
            return None
        made = await asyncio.to_thread(measure_day, day, series, setting, excluded_ms)
        return StoredDay(
            reach_ms, _encode(made.figures), _encode(made.facts), made.histogram, _encode(made.walks)
        )

    def _walk_runs_on(self, series: Series, midnight_ms: int, reach_ms: int) -> bool:
        start_ms = series.start_ms[series.estimates["activity"] == Activity.WALKING]
        if not len(start_ms) or start_ms[-1] + self._pause_ms < reach_ms:
            return False
        return bool(start_ms[runs(start_ms, self._rules)[-1].start] < midnight_ms)

    async def _overview(
        self,
        facts: Mapping[date, Facts],
        new: Mapping[str, StoredDay | None],
        flag: shapes.ChangeFlag,
        setting: Setting,
    ) -> Overview:
        if not facts:
            return Overview()
        last = max(facts)
        period = [day.isoformat() for day in dates(last - (PERIOD_DAYS - 1) * ONE_DAY, last)]
        rows = await self._store.days.figures(self._key, period[0], period[-1])
        figures = {day: data for day, data, _ in rows}
        histograms = await self._store.days.first_histograms(self._key, pace.BASELINE_DAYS + len(new))
        for day, fresh in new.items():
            figures[day], histograms[day] = (fresh.figures, fresh.histogram) if fresh else (b"", b"")
        return Overview(
            last.isoformat(),
            [msgspec.json.decode(figures[day])["speed_mps"] if figures.get(day) else None for day in period],
            pace.usual_pace_mps([data for _, data in sorted(histograms.items())]),
            flag,
            {model: day for day in reversed(list(facts)) for model in facts[day].models},
            warnings.of_remeasuring(
                facts, [self._calendar.date_of(t_ms - 1) for t_ms, _ in setting.remeasured]
            ),
        )


def _applied_corrections(evidence: list[Evidence]) -> list[tuple[object, ...]]:
    """All of it that shows in a day."""
    return [(e.model, e.device, e.correction, e.origin, e.since_ms) for e in evidence if e.correction]
