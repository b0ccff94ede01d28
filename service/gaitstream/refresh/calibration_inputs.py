"""All that is offered to a patient's calibration, gathered from the store."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import msgspec

from gaitstream.clock import HOUR_MS
from gaitstream.outcomes.calendar import Calendar
from gaitstream.outcomes.calibration.corrections import Evidence, calibrate
from gaitstream.outcomes.calibration.model_ratios import Link
from gaitstream.outcomes.calibration.observations import (
    Cause,
    Lessons,
    Screened,
    lessons_of_reference,
    lessons_of_shoes,
    screen,
)
from gaitstream.outcomes.walks.walk_tests import window_range
from gaitstream.refresh.stored_windows import read_windows
from gaitstream.store.store import Store
from gaitstream.store.tables.timed_walks import REFERENCE, Span

_SHOES = "shoes"
_read_hour = msgspec.json.Decoder(dict[str, Lessons]).decode  # under "shoes", or a reference walk's id
_read_links = msgspec.json.Decoder(list[Link]).decode


@dataclass(frozen=True, slots=True)
class Syllabus:
    offered: dict[Cause, Lessons]
    links: list[Link]
    taken_back: set[str]

    @classmethod
    async def gather(
        cls,
        store: Store,
        patient: int,
        calendar: Calendar,
        spans: Sequence[Span],
        hours: Mapping[int, bytes | None],
    ) -> Self:
        """`hours` are the documents of `lessons_of_hour`."""
        walks = {span.id: Cause(span.start_ms, span.end_ms, span.id, span.standing) for span in spans}
        offered: dict[Cause, Lessons] = {}
        for hour_ms, data in sorted(hours.items()):
            for id, lessons in _read_hour(data).items() if data else ():
                if id == _SHOES:
                    day = calendar.date_of(hour_ms)
                    cause = Cause(*calendar.span(day, day), f"{_SHOES}-{day}", None)
                    offered.setdefault(cause, []).extend(lessons)
                elif id in walks:
                    offered[walks[id]] = lessons
        return cls(offered, await links_of(store, patient), await store.teaching.taken_back(patient))

    def screened(self) -> Screened:
        return screen(
            {cause: each for cause, each in self.offered.items() if cause.id not in self.taken_back}
        )

    def conclusion(self, models: Collection[int]) -> list[Evidence]:
        teaching = self.screened().teaching
        since_ms = {
            each.device: cause.start_ms for cause in reversed(teaching) for _, each in teaching[cause]
        }
        return [
            replace(each, since_ms=since_ms[each.device]) for each in self.evidence(teaching.values(), models)
        ]

    def evidence(
        self, teaching: Iterable[Lessons], models: Collection[int], not_yet: Collection[int] = ()
    ) -> list[Evidence]:
        """Calibration has `not_yet` been carried over to some models."""
        alone = {model for model in models if model in not_yet or model_cause(model) in self.taken_back}
        return calibrate((each for lessons in teaching for each in lessons), models, self.links, alone)


def model_cause(model: int) -> str:
    return f"model-{model}"


async def links_of(store: Store, patient: int) -> list[Link]:
    return [link for data in await store.teaching.links(patient) for link in _read_links(data)]


async def lessons_of_hour(store: Store, patient: int, hour_ms: int, spans: Sequence[Span]) -> bytes | None:
    """A reference walk's lessons are kept under the hour that it starts in."""
    lessons = {_SHOES: lessons_of_shoes(await read_windows(store, patient, hour_ms, hour_ms + HOUR_MS))}
    for span in spans:
        if span.kind == REFERENCE and span.distance_m and 0 <= span.start_ms - hour_ms < HOUR_MS:
            series = await read_windows(store, patient, *window_range(span.start_ms, span.end_ms))
            lessons[span.id] = lessons_of_reference(series, span.start_ms, span.end_ms, span.distance_m)
    taught = {id: each for id, each in lessons.items() if each}
    return msgspec.json.encode(taught) if taught else None
