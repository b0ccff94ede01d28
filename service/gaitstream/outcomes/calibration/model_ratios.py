"""The ratio of a new model's speeds to an old one's for one patient, on windows that both estimated."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gaitstream.outcomes.walks.source_speeds import SOURCES, speeds_alone
from gaitstream.series import Series

_FEWEST_WINDOWS = 6


class ModelRatio(NamedTuple):
    source: str
    old_model: int
    new_model: int
    ratio: float  # new over old


def measure_ratios(old: Series, new: Series) -> list[ModelRatio]:
    """The median ratio of new to old speed, for each source and old model. `new` is of one model."""
    _, here, there = np.intersect1d(old.start_ms, new.start_ms, return_indices=True)
    old, new, found = old[here], new[there], []
    for source in SOURCES:
        ratios = speeds_alone(new.estimates, source) / speeds_alone(old.estimates, source)
        for model in np.unique(old.model[old.model != new.model]).tolist():
            if len(own := ratios[(old.model == model) & np.isfinite(ratios)]) >= _FEWEST_WINDOWS:
                found.append(ModelRatio(source, model, new.model.item(0), round(float(np.median(own)), 4)))
    return found


def factors_to(model: int, source: str, ratios: Iterable[ModelRatio]) -> dict[int, float]:
    """The factor that turns each other model's speeds into this one's, through any chain of ratios."""
    own, factors = [pair for pair in ratios if pair.source == source], {model: 1.0}
    for _ in own:
        for pair in own:
            if pair.new_model in factors:
                factors.setdefault(pair.old_model, pair.ratio * factors[pair.new_model])
            elif pair.old_model in factors:
                factors[pair.new_model] = factors[pair.old_model] / pair.ratio
    return factors
