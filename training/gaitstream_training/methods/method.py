"""The training half of a recipe."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitstream_models.devices import Kind
from gaitstream_training.examples import Examples, Vary


@dataclass(frozen=True)
class Job:
    examples: Mapping[Kind, Examples]
    seed: int
    effort: float = 1.0  # scales the number of training steps

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def steps(self, full: int) -> int:
        return max(round(full * self.effort), 10)


class Method(NamedTuple):
    vary: Vary
    fit_speed: Callable[
        [Job], tuple[dict[str, bytes], Collection[Kind]]
    ]  # files, and the kinds that they serve
    fit_recogniser: Callable[[Job, Kind], bytes]
