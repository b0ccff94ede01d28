"""Gathers from the store all that a patient's calibration is fitted on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import msgspec

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.corrections import CorrectionFit, fit_each_device
from gaitstream.outcomes.calibration.model_ratios import ModelRatio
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
from gaitstream.store.store import Store
from gaitstream.store.tables.timed_walks import TimedWalk

_SHOES = "shoes"
_read_hour = msgspec.json.Decoder(dict[str, Observations]).decode  # under "shoes", or a reference walk's id
_read_ratios = msgspec.json.Decoder(list[ModelRatio]).decode


@dataclass(frozen=True, slots=True)
class CalibrationInputs:
    reference_walks: dict[str, TimedWalk]
    by_cause: dict[Cause, Observations]
    ratios: list[ModelRatio]
    taken_back: set[str]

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
        for hour_ms, data in sorted(hours.items()):
            for id, observations in _read_hour(data).items() if data else ():
                if id == _SHOES:
                    day = calendar.date_of(hour_ms)
                    cause = Cause(*calendar.span(day, day), f"{_SHOES}-{day}", None)
                    by_cause.setdefault(cause, []).extend(observations)
                elif id in walks:
                    by_cause[cause_of(walks[id])] = observations
        ratios = await model_ratios_of(store, patient)
        return cls(walks, by_cause, ratios, await store.calibrations.taken_back(patient))

    def screened(self) -> Screened:
        return screen_observations(
            {cause: each for cause, each in self.by_cause.items() if cause.id not in self.taken_back}
        )

    def fit_all(self, models: Collection[int]) -> list[CorrectionFit]:
        accepted = self.screened().accepted
        since_ms = {
            each.device: cause.start_ms for cause in reversed(accepted) for _, each in accepted[cause]
        }
        return [
            replace(each, since_ms=since_ms[each.device]) for each in self.fits(accepted.values(), models)
        ]

    def fits(
        self, accepted: Iterable[Observations], models: Collection[int], not_yet: Collection[int] = ()
    ) -> list[CorrectionFit]:
        """The corrections that these observations give. None is carried over to the models in `not_yet`."""
        isolated = {model for model in models if model in not_yet or model_cause(model) in self.taken_back}
        return fit_each_device(chain.from_iterable(accepted), models, self.ratios, isolated)


def cause_of(walk: TimedWalk) -> Cause:
    return Cause(walk.start_ms, walk.end_ms, walk.id, walk.confirmation)


def model_cause(model: int) -> str:
    return f"model-{model}"


async def model_ratios_of(store: Store, patient: int) -> list[ModelRatio]:
    return [ratio for data in await store.calibrations.model_ratios(patient) for ratio in _read_ratios(data)]


async def observations_of_hour(
    store: Store, patient: int, hour_ms: int, references: Sequence[TimedWalk]
) -> bytes | None:
    """An hour's observations, encoded: from the shoes, and from each reference walk that starts in it."""
    by_id = {_SHOES: observe_shoes(await read_windows(store, patient, hour_ms, hour_ms + HOUR_MS))}
    for walk in references:
        if walk.distance_m and 0 <= walk.start_ms - hour_ms < HOUR_MS:
            series = await read_windows(store, patient, *window_range(walk.start_ms, walk.end_ms))
            by_id[walk.id] = observe_reference_walk(series, walk.start_ms, walk.end_ms, walk.distance_m)
    found = {id: each for id, each in by_id.items() if each}
    return msgspec.json.encode(found) if found else None
