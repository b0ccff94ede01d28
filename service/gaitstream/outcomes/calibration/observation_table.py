"""A patient's observations as columns, since a year in the shoes gives thousands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.outcomes.calibration.observations import Cause, Observations
from gaitstream.series import BodySize
from gaitstream_models.correction.calibration import Observation
from gaitstream_models.devices import DEVICES


class Rows(NamedTuple):
    """Observations. `cause` is a place among a table's causes, and `device` one in DEVICES."""

    cause: NDArray[np.int32]
    model: NDArray[np.int32]
    device: NDArray[np.int32]
    is_timed: NDArray[np.int32]  # 1 from a reference walk, and 0 from shoes
    estimated_mmps: NDArray[np.int32]
    true_mmps: NDArray[np.int32]
    windows: NDArray[np.int32]

    @property
    def ratio(self) -> NDArray[np.float64]:
        return (self.true_mmps / 1000) / (self.estimated_mmps / 1000)

    def where(self, chosen: NDArray[np.intp] | list[int]) -> "Rows":
        return Rows(*(column.take(chosen) for column in self))

    def observations(self, vouched: Iterable[bool]) -> Observations:
        return [
            (model, Observation(DEVICES[device], _SOURCES[is_timed], own / 1000, true / 1000, windows, vouch))
            for (_, model, device, is_timed, own, true, windows), vouch in zip(
                np.transpose(self).tolist(), vouched, strict=True
            )
        ]


_SOURCES: tuple[Literal["shoes", "reference_walk"], ...] = "shoes", "reference_walk"
_WIDTH = len(Rows._fields)

# A cause's observations in one hour, with the body sizes that the hour was estimated with.
CauseHour = tuple[Cause, Observations, Sequence[BodySize]]


@dataclass(frozen=True, slots=True)
class ObservationTable:
    causes: list[Cause] = field(default_factory=list)
    body_sizes: list[tuple[BodySize, list[int]]] = field(default_factory=list)  # each with its causes' places
    cells: bytes = b""

    @property
    def rows(self) -> Rows:
        return Rows(*np.frombuffer(self.cells, "<i4").reshape(_WIDTH, -1))

    def extended(self, later: Sequence[CauseHour]) -> "ObservationTable":
        causes, sizes, rows = list(self.causes), {size: list(own) for size, own in self.body_sizes}, []
        places = {cause.id: place for place, cause in enumerate(causes)}
        for cause, observations, body_sizes in later:
            if (place := places.setdefault(cause.id, len(causes))) == len(causes):
                causes.append(cause)
            for own in (sizes.setdefault(size, []) for size in body_sizes):
                own += [place] * (own[-1:] != [place])
            rows += [_row(place, *each) for each in observations]
        new = np.array(rows, "<i4").reshape(-1, _WIDTH).T
        old = np.frombuffer(self.cells, "<i4").reshape(_WIDTH, -1)
        return ObservationTable(causes, list(sizes.items()), np.hstack([old, new]).tobytes())


def _row(cause: int, model: int, each: Observation) -> tuple[int, ...]:
    """An observation's cells. Its speeds are already whole mm/s."""
    speeds_mmps = round(1000 * each.estimated_mps), round(1000 * each.true_mps)
    return cause, model, DEVICES.index(each.device), _SOURCES.index(each.source), *speeds_mmps, each.windows
