"""A patient's window results, as columns."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import Estimates

BODY_SIZE = np.dtype([("height_mm", "<u2"), ("leg_length_mm", "<u2")])
UNREAD_MM = 0xFFFE  # stands for the leg length behind a result whose model does not read it


class BodySize(NamedTuple):
    """The height and leg length that the models were given. Each is 0 if they were given none."""

    height_mm: int = 0
    leg_length_mm: int = 0

    @classmethod
    def of(cls, height_m: float | None, leg_length_m: float | None) -> Self:
        return cls(round(1000 * (height_m or 0)), round(1000 * (leg_length_m or 0)))

    def pairs_with(self, other: Self) -> list[tuple[int, int]]:
        """The two heights, and the two leg lengths if both were read."""
        return [pair for pair in zip(self, other, strict=True) if UNREAD_MM not in pair]

    def is_like(self, other: Self) -> bool:
        return all(own == others for own, others in self.pairs_with(other))


@dataclass(frozen=True, slots=True)
class Series:
    """The windows that have a result, in time order, each with the model version and body size behind it."""

    start_ms: NDArray[np.int64]
    model: NDArray[np.uint16]
    estimates: Estimates
    body_size: NDArray[np.void]

    def __len__(self) -> int:
        return len(self.start_ms)

    def __getitem__(self, index: slice | NDArray[Any]) -> Self:
        return type(self)(
            self.start_ms[index], self.model[index], self.estimates[index], self.body_size[index]
        )

    def between(self, from_ms: int, to_ms: int) -> Self:
        """The windows that start at `from_ms` or later, and before `to_ms`."""
        first, end = self.start_ms.searchsorted((from_ms, to_ms))
        return self[first:end]

    def body_sizes(self) -> list[BodySize]:
        return [BodySize(*size) for size in np.unique(self.body_size.view("<u4")).view(BODY_SIZE).tolist()]
