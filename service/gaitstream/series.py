"""A patient's window results, as columns."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.estimates import Estimates


@dataclass(frozen=True, slots=True)
class Series:
    """The windows that have a result, in time order. `model` numbers the model version that made each."""

    start_ms: NDArray[np.int64]
    model: NDArray[np.uint16]
    estimates: Estimates

    def __len__(self) -> int:
        return len(self.start_ms)

    def __getitem__(self, index: slice | NDArray[Any]) -> Self:
        return type(self)(self.start_ms[index], self.model[index], self.estimates[index])

    def between(self, from_ms: int, to_ms: int) -> Self:
        """The windows that start at `from_ms` or later, and before `to_ms`."""
        first, end = self.start_ms.searchsorted((from_ms, to_ms))
        return self[first:end]
