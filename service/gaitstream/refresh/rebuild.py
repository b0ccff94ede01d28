"""One pass over a patient's changed hours: calibration, then days, then alerts, then the overview.

It makes only the days that those hours bear on. If the others no longer hold, it starts a new edition, and
leaves open whatever rests on outdated days, for a later pass to finish.
"""

import asyncio
import hashlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date

import msgspec

from gaitstream.clock import HOUR_MS, hour_of
from gaitstream.notify.events import alert_messages
from gaitstream.outcomes import shapes
from gaitstream.outcomes.alerts.evaluate import Evaluation
from gaitstream.outcomes.alerts.slowing import unknown_flag
from gaitstream.outcomes.calendar import ONE_DAY, dates
from gaitstream.outcomes.calibration.corrections import CorrectionFit
from gaitstream.outcomes.days import pace, warnings
from gaitstream.outcomes.rules import Rules
from gaitstream.refresh import alert_history
from gaitstream.refresh.alert_replay import first_days_of_models, replay_alerts
from gaitstream.refresh.calendars import calendar_of
from gaitstream.refresh.calibration_inputs import CalibrationInputs, observations_of_hour
from gaitstream.refresh.day_maker import DayMaker
from gaitstream.refresh.overview import PERIOD_DAYS, Overview, read_calibration, read_overview
from gaitstream.series import BodySize
from gaitstream.store.store import Store
from gaitstream.store.tables.days import UNFINISHED, RefreshResult, Summary
from gaitstream.store.tables.patients import Patient
from gaitstream.store.tables.timed_walks import REFERENCE

DERIVED_FORMAT = "5 "  # leads a cache key; raise it when what is derived changes, and all of that is remade
_encode = msgspec.json.encode


class Rebuild:
    def __init__(self, store: Store, rules: Rules, patient: Patient) -> None:
        self._store = store
        self._rules = rules
        self._patient = patient
        self._key = patient.key
        self._calendar = calendar_of(patient)

    async def run(self, old: Summary, cache_key: str, changes: Mapping[int, int]) -> RefreshResult:
        result = RefreshResult(old._replace(generation=old.generation + 1, cache_key=cache_key), changes)
        before, is_same_format = read_calibration(old.calibration), old.cache_key.startswith(DERIVED_FORMAT)
        fits = await self._calibrate(result, old, before)
        maker = await DayMaker.open(self._store, self._rules, self._patient, fits)
        edition, day_rules = old.edition + 1, self._day_rules()
        if day_rules != old.day_rules or not is_same_format:
            result.summary = result.summary._replace(
                edition=edition, day_rules=day_rules, day_rules_edition=edition
            )
            result.blank_days = await maker.dates_with_results()
        elif _applied_corrections(fits) != _applied_corrections(before):
            result.summary = result.summary._replace(edition=edition)
        result.days = await maker.days_touching(changes, result.summary.edition)
        stored = await self._store.days.outdated(self._key, result.summary.edition)
        outdated = dict.fromkeys(result.blank_days, 0) | stored
        outdated = {day: own for day, own in outdated.items() if day not in result.days}
        overview, due_ms = await self._judge(result, old, outdated.values())
        overview = await self._with_latest_days(overview, result, outdated.keys())
        result.summary = result.summary._replace(
            calibration=_encode(fits),
            overview=_encode(overview),
            due_ms=due_ms if overview.is_finished else UNFINISHED,
        )
        return result

    def _day_rules(self) -> str:
        of_days = replace(self._rules, min_valid_days=0, fall_mps=0)
        return hashlib.sha256(_encode([of_days, self._calendar])).hexdigest()[:12]

    async def _calibrate(
        self, result: RefreshResult, old: Summary, before: list[CorrectionFit]
    ) -> list[CorrectionFit]:
        store, models = self._store, await self._store.results.model_versions()
        references = [walk for walk in await store.timed_walks.of(self._key) if walk.kind == REFERENCE]
        hours = set(result.changes)
        hours |= {hour_ms + step_ms for hour_ms in hours for step_ms in (-HOUR_MS, HOUR_MS)}  # as context
        hours |= {hour_of(walk.start_ms) for walk in references if hour_of(walk.end_ms) in hours}
        if not old.cache_key.startswith(DERIVED_FORMAT):
            hours |= (await store.days.observations(self._key)).keys()
        stored = await store.days.observations(self._key, min(hours)) if hours else {}
        with_walks = {hour_of(walk.start_ms) for walk in references}
        for hour_ms in sorted(hours):
            data = await observations_of_hour(store, self._key, hour_ms, references)
            if data != stored.get(hour_ms) or hour_ms in with_walks:  # a walk's standing may have changed
                result.observations[hour_ms] = data
        new_model = bool(before) and max(models) > max(each.model for each in before)
        if not (result.observations or old.cache_key != result.summary.cache_key or new_model):
            return before
        inputs = await CalibrationInputs.gather(
            store, self._key, self._calendar, references, result.summary.cache_key, result
        )
        return await asyncio.to_thread(inputs.fit_all, models)

    async def _judge(
        self, result: RefreshResult, old: Summary, outdated_editions: Collection[int]
    ) -> tuple[Overview, int | None]:
        """Add alert changes to `result`. Return what rests on all the days, and when it is next due."""
        overview, evaluation = replace(read_overview(old.overview), awaits_all_days=True), None
        flag = overview.change
        if all(edition >= result.summary.day_rules_edition for edition in outdated_editions):
            evaluation, days = await replay_alerts(self._store, self._rules, self._patient, result)
            size = BodySize.of(self._patient.profile.height_m, self._patient.profile.leg_length_m)
            overview = Overview(
                change=flag,
                models=first_days_of_models(days),
                warnings=warnings.height_change_warnings(days, size),
            )
        if self._patient.withdrawn_ms is not None:
            await self._close_alerts(result, flag)
            return replace(overview, change=unknown_flag("the patient has withdrawn")), None
        is_same_format = old.cache_key.startswith(DERIVED_FORMAT)
        if not evaluation or (is_same_format and await self._store.days.is_reprocessing(self._key)):
            return overview, self._store.clock()
        await self._update_alerts(result, evaluation, flag)
        return replace(overview, change=evaluation.flag), evaluation.due_ms

    async def _update_alerts(
        self, result: RefreshResult, evaluation: Evaluation, flag: shapes.ChangeFlag
    ) -> None:
        stored = await self._store.alerts.of(self._key)
        inherited = [] if stored else alert_history.from_legacy_flag(flag)
        changed = alert_history.reconcile(stored or inherited, evaluation)
        result.alerts = list(
            {alert.id: alert for alert in (*inherited, *(new for _, new in changed))}.values()
        )
        emails = await self._store.tokens.emails_for(self._patient) if changed else []
        result.notifications += alert_messages(self._patient.id, changed, evaluation.flag, emails)

    async def _close_alerts(self, result: RefreshResult, flag: shapes.ChangeFlag) -> None:
        stored, today = await self._store.alerts.of(self._key), self._calendar.date_of(self._store.clock())
        changed = alert_history.closed_on_withdrawal(stored, today)
        result.alerts = [new for _, new in changed]
        result.notifications += alert_messages(self._patient.id, changed, flag)

    async def _with_latest_days(
        self, overview: Overview, result: RefreshResult, outdated: Collection[str]
    ) -> Overview:
        """Add the last days' figures and the usual pace, each unless it rests on an outdated day."""
        days, new = self._store.days, result.days
        known = {*await days.last_dates(self._key, 1 + len(new)), *outdated, *new}
        if not (latest := max((day for day in known if new.get(day, True)), default=None)):
            return Overview()
        last = date.fromisoformat(latest)
        period = [day.isoformat() for day in dates(last - (PERIOD_DAYS - 1) * ONE_DAY, last)]
        figures = {day: data for day, _, data, _ in await days.figures(self._key, period[0], latest)}
        histograms = await days.first_histograms(self._key, pace.BASELINE_DAYS + len(new))
        for day, fresh in new.items():
            figures[day], histograms[day] = (fresh.figures, fresh.histogram) if fresh else (b"", b"")
        baseline = sorted(day for day, data in histograms.items() if data)[: pace.BASELINE_DAYS]
        awaited = [day for day in reversed(period) if day in outdated]
        shown = [
            msgspec.json.decode(figures[day]) if figures.get(day) and not awaited else None for day in period
        ]
        has_pace = not overview.awaits_all_days and not any(day in outdated for day in baseline)
        return replace(
            overview,
            last_date=latest,
            speeds_mps=[day and day["speed_mps"] for day in shown],
            walking_min=[day and _walking_min(day) for day in shown],
            short_walks_mps=[
                day["short_walks_speed_mps"] for day in shown if day and day["speed_mps"] is None
            ],
            usual_pace_mps=pace.usual_pace_mps([histograms[day] for day in baseline]) if has_pace else None,
            awaited=list(dict.fromkeys([*awaited, *(day for day in baseline if day in outdated)])),
        )


def _walking_min(day: shapes.Day) -> float | None:
    """A day's walking, or None if it has none and too little wear for that to mean anything."""
    return day["walking_min"] if day["walking_min"] or (day["wear_min"] and not day["low_wear"]) else None


def _applied_corrections(fits: list[CorrectionFit]) -> list[tuple[object, ...]]:
    """The corrections that change a day's speed. If they differ, the days are remade."""
    return [(e.model, e.device, e.correction, e.origin, e.body_sizes) for e in fits if e.correction]
