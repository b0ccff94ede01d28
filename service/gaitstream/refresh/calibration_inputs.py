"""Gathers from the store all that a patient's calibration is fitted on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import msgspec
import numpy as np

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.corrections import CorrectionFit, Fitter
from gaitstream.outcomes.calibration.model_ratios import ModelRatio, pooled_ratios
from gaitstream.outcomes.calibration.observation_table import CauseHour, ObservationTable
from gaitstream.outcomes.calibration.observations import (
    Cause,
    Observations,
    observe_reference_walk,
    observe_shoes,
)
from gaitstream.outcomes.calibration.screening import Screened, screen_observations
from gaitstream.outcomes.walks.walk_tests import window_range
from gaitstream.refresh.checkpoints import open_checkpoint, pack_checkpoint
from gaitstream.refresh.stored_windows import read_windows
from gaitstream.series import BodySize
from gaitstream.store.store import Store
from gaitstream.store.tables.days import RefreshResult
from gaitstream.store.tables.jobs import ErasedSpan
from gaitstream.store.tables.timed_walks import TimedWalk
from gaitstream_models.devices import DEVICES


class _Hour(NamedTuple):
    observations: dict[str, Observations]  # under "shoes", or a reference walk's id
    body_sizes: list[BodySize]


class _Settled(NamedTuple):
    until_ms: int = 0
    table: ObservationTable = ObservationTable()


_SHOES = "shoes"
_UNSETTLED_MS = 2 * DAY_MS  # samples often come this late, so no checkpoint covers the latest hours
_read_hour = msgspec.json.Decoder(_Hour).decode
_read_ratios = msgspec.json.Decoder(list[ModelRatio]).decode


@dataclass(frozen=True, slots=True)
class CalibrationInputs:
    reference_walks: dict[str, TimedWalk]
    table: ObservationTable
    ratios: list[ModelRatio]
    taken_back: set[str]

    @classmethod
    async def gather(
        cls,
        store: Store,
        patient: int,
        calendar: Calendar,
        references: Sequence[TimedWalk],
        cache_key: str,
        result: RefreshResult | None = None,
    ) -> Self:
        """Join the stored checkpoint and the hours after it.

        The hours of a refresh's `result` are laid over those, and any new checkpoint is added to it.
        """
        walks, new = {walk.id: walk for walk in references}, result.observations if result else {}
        taken_back = await store.calibrations.taken_back(patient)
        days_taken_back = [
            _day_in_shoes(date.fromisoformat(id.removeprefix(f"{_SHOES}-").rstrip("+")), Calendar(*zones), id)
            for id, zones in sorted(taken_back.items())
            if id.startswith(f"{_SHOES}-")
        ]
        data = await store.days.checkpoint(patient, "observations")
        settled = open_checkpoint(data, cache_key, _Settled)
        if not settled or any(hour_ms < settled.until_ms for hour_ms in new):
            settled = _Settled()
            if result and data:
                result.checkpoints["observations"] = None
        hours = await store.days.observations(patient, settled.until_ms) | new
        until_ms = (max(hours, default=0) - _UNSETTLED_MS) // DAY_MS * DAY_MS
        table = settled.table
        if result and (old := {hour_ms: hours.pop(hour_ms) for hour_ms in list(hours) if hour_ms < until_ms}):
            table = table.extended(_by_cause(old, calendar, walks, days_taken_back))
            result.checkpoints["observations"] = pack_checkpoint(cache_key, _Settled(until_ms, table))
        table = table.extended(_by_cause(hours, calendar, walks, days_taken_back))
        return cls(walks, table, await model_ratios_of(store, patient), set(taken_back))

    def screened(self) -> Screened:
        return screen_observations(self.table, self.taken_back)

    def isolated(self, models: Collection[int]) -> set[int]:
        """The models to which no correction is carried over, since someone has taken that back."""
        return {model for model in models if model_cause(model) in self.taken_back}

    def fit_all(self, models: Collection[int]) -> list[CorrectionFit]:
        rows, screened = self.table.rows, self.screened()
        fits = []
        for fit in Fitter(rows, screened, self.ratios).fits(models, self.isolated(models)):
            has_taught = np.zeros(len(self.table.causes), bool)
            has_taught[rows.cause[screened.accepted & (rows.device == DEVICES.index(fit.device))]] = True
            sizes = sorted(size for size, causes in self.table.body_sizes if has_taught[causes].any())
            fits.append(replace(fit, body_sizes=tuple(sizes)))
        return fits


def _by_cause(
    hours: Mapping[int, bytes | None],
    calendar: Calendar,
    walks: Mapping[str, TimedWalk],
    days_taken_back: Sequence[Cause],
) -> list[CauseHour]:
    """The observations in what `observations_of_hour` gave for these hours, in order."""
    found: list[CauseHour] = []
    day = Cause(0, 0, "", None)
    for hour_ms, hour in ((hour_ms, _read_hour(data)) for hour_ms, data in sorted(hours.items()) if data):
        for id, observations in hour.observations.items():
            if id == _SHOES:
                if days_taken_back or hour_ms >= day.end_ms:
                    day = _shoes_cause(hour_ms, calendar, days_taken_back)
                found.append((day, observations, hour.body_sizes))
            elif id in walks:
                found.append((cause_of(walks[id]), observations, hour.body_sizes))
    return found


def cause_of(walk: TimedWalk) -> Cause:
    return Cause(walk.start_ms, walk.end_ms, walk.id, walk.confirmation)


def _shoes_cause(hour_ms: int, calendar: Calendar, taken_back: Sequence[Cause]) -> Cause:
    """An hour's day in the shoes. One that was taken back keeps its hours and its id in any later zone."""
    if cause := next((each for each in taken_back if each.start_ms <= hour_ms < each.end_ms), None):
        return cause
    id = f"{_SHOES}-{(day := calendar.date_of(hour_ms))}"
    while any(each.id == id for each in taken_back):
        id += "+"
    return _day_in_shoes(day, calendar, id)


def _day_in_shoes(day: date, calendar: Calendar, id: str) -> Cause:
    return Cause(*calendar.span(day, day), id, None)


def model_cause(model: int) -> str:
    return f"model-{model}"


async def model_ratios_of(store: Store, patient: int) -> list[ModelRatio]:
    excerpts = [
        each for data in await store.calibrations.model_ratios(patient) for each in _read_ratios(data)
    ]
    return pooled_ratios(excerpts, await store.exclusions.spans(patient)) if excerpts else []


async def forget_ratios(store: Store, patient: int, erased: ErasedSpan) -> None:
    """Delete the ratios between models that were measured on erased samples."""
    for ratios in map(_read_ratios, await store.calibrations.model_ratios(patient)):
        if (kept := [each for each in ratios if not each.is_excluded([erased])]) != ratios:
            await store.calibrations.replace_model_ratios(
                patient, ratios[0].new_model, msgspec.json.encode(kept)
            )


async def observations_of_hour(
    store: Store, patient: int, hour_ms: int, references: Sequence[TimedWalk]
) -> bytes | None:
    """An hour's observations, encoded: from the shoes, and from each reference walk that starts in it."""
    hour = await read_windows(store, patient, hour_ms, hour_ms + HOUR_MS)
    by_id = {_SHOES: observe_shoes(hour)}
    for walk in references:
        if walk.distance_m and 0 <= walk.start_ms - hour_ms < HOUR_MS:
            series = await read_windows(store, patient, *window_range(walk.start_ms, walk.end_ms))
            by_id[walk.id] = observe_reference_walk(series, walk.start_ms, walk.end_ms, walk.distance_m)
    found = {id: each for id, each in by_id.items() if each}
    return msgspec.json.encode(_Hour(found, hour.body_sizes())) if found else None
