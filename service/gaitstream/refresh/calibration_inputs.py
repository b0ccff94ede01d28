"""Gathers from the store all that a patient's calibration is fitted on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import NamedTuple, Self

import msgspec

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.corrections import CorrectionFit, fit_each_device
from gaitstream.outcomes.calibration.model_ratios import ModelRatio, pooled_ratios
from gaitstream.outcomes.calibration.observations import (
    Cause,
    Observations,
    Screened,
    observe_reference_walk,
    observe_shoes,
    screen_observations,
)
from gaitstream.outcomes.walks.walk_tests import window_range
from gaitstream.refresh.stored_windows import read_windows
from gaitstream.series import BodySize
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import ErasedSpan
from gaitstream.store.tables.timed_walks import TimedWalk


class _Hour(NamedTuple):
    observations: dict[str, Observations]  # under "shoes", or a reference walk's id
    body_sizes: list[BodySize]


_SHOES = "shoes"
_read_hour = msgspec.json.Decoder(_Hour).decode
_read_ratios = msgspec.json.Decoder(list[ModelRatio]).decode


@dataclass(frozen=True, slots=True)
class CalibrationInputs:
    reference_walks: dict[str, TimedWalk]
    by_cause: dict[Cause, Observations]
    ratios: list[ModelRatio]
    taken_back: set[str]
    body_sizes: dict[Cause, set[BodySize]]

    @classmethod
    async def gather(
        cls,
        store: Store,
        patient: int,
        calendar: Calendar,
        references: Sequence[TimedWalk],
        hours: Mapping[int, bytes | None],
    ) -> Self:
        """Group the observations by cause. `hours` holds what `observations_of_hour` gave for each hour."""
        walks = {walk.id: walk for walk in references}
        by_cause: dict[Cause, Observations] = {}
        body_sizes: dict[Cause, set[BodySize]] = {}
        taken_back = await store.calibrations.taken_back(patient)
        days_taken_back = [
            _day_in_shoes(date.fromisoformat(id.removeprefix(f"{_SHOES}-").rstrip("+")), Calendar(*zones), id)
            for id, zones in sorted(taken_back.items())
            if id.startswith(f"{_SHOES}-")
        ]
        for hour_ms, hour in ((hour_ms, _read_hour(data)) for hour_ms, data in sorted(hours.items()) if data):
            for id, observations in hour.observations.items():
                if id == _SHOES:
                    cause = _shoes_cause(hour_ms, calendar, days_taken_back)
                elif id in walks:
                    cause = cause_of(walks[id])
                else:
                    continue
                by_cause.setdefault(cause, []).extend(observations)
                body_sizes.setdefault(cause, set()).update(hour.body_sizes)
        return cls(walks, by_cause, await model_ratios_of(store, patient), set(taken_back), body_sizes)

    def screened(self) -> Screened:
        return screen_observations(
            {cause: each for cause, each in self.by_cause.items() if cause.id not in self.taken_back}
        )

    def fit_all(self, models: Collection[int]) -> list[CorrectionFit]:
        accepted = self.screened().accepted
        sizes: dict[str, set[BodySize]] = {}
        for cause, observations in accepted.items():
            for _, each in observations:
                sizes.setdefault(each.device, set()).update(self.body_sizes[cause])
        fits = self.fits(accepted.values(), models)
        return [replace(each, body_sizes=tuple(sorted(sizes[each.device]))) for each in fits]

    def fits(
        self, accepted: Iterable[Observations], models: Collection[int], not_yet: Collection[int] = ()
    ) -> list[CorrectionFit]:
        """The corrections that these observations give. None is carried over to the models in `not_yet`."""
        isolated = {model for model in models if model in not_yet or model_cause(model) in self.taken_back}
        return fit_each_device(chain.from_iterable(accepted), models, self.ratios, isolated)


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
