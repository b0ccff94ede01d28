"""A figure of the report, with the bounds that it is held to."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    unit: str
    value: float
    least: float = -math.inf
    most: float = math.inf

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.least) or math.isfinite(self.most)

    def met_by(self, value: float) -> bool:
        return self.least <= value <= self.most


def told(figures: Iterable[Figure]) -> list[Figure]:
    """Keep the figures that have a value."""
    return [figure for figure in figures if math.isfinite(figure.value)]
