"""The ratio of a new model's speeds to an old one's for one patient, on windows that both estimated."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.outcomes.walks.source_speeds import SOURCES, kind_of, speeds_alone
from gaitstream.series import Series
from gaitstream_models.devices import KIND_OF, Device
from gaitstream_models.windows import WINDOW_MS

_FEWEST_WINDOWS = 6


class ModelRatio(NamedTuple):
    source: str
    old_model: int
    new_model: int
    ratio: float  # new over old
    windows: int = _FEWEST_WINDOWS
    start_ms: int = 0  # of those windows; format 2 kept no times
    end_ms: int = 0

    def is_excluded(self, exclusions: Iterable[tuple[int, int, Device | None]]) -> bool:
        return any(
            start_ms < self.end_ms and self.start_ms < end_ms
            for start_ms, end_ms, device in exclusions
            if device is None or KIND_OF[device] == kind_of(self.source)
        )


def measure_ratios(old: Series, new: Series) -> list[ModelRatio]:
    """An excerpt's median ratio of new to old speed, by source and old model. `new` is of one model."""
    _, here, there = np.intersect1d(old.start_ms, new.start_ms, return_indices=True)
    old, new, found = old[here], new[there], []
    for source in SOURCES:
        ratios = speeds_alone(new.estimates, source) / speeds_alone(old.estimates, source)
        for model in np.unique(old.model[old.model != new.model]).tolist():
            if (own := (old.model == model) & np.isfinite(ratios)).any():
                times_ms, ratio = old.start_ms[own], round(float(np.median(ratios[own])), 4)
                span = times_ms.item(0), times_ms.item(-1) + WINDOW_MS
                found.append(ModelRatio(source, model, new.model.item(0), ratio, len(times_ms), *span))
    return found


def pooled_ratios(
    excerpts: Iterable[ModelRatio], exclusions: Sequence[tuple[int, int, Device | None]]
) -> list[ModelRatio]:
    """One ratio for each source and pair of models, from the excerpts that no exclusion touches."""
    by_pair: dict[tuple[str, int, int], list[float]] = {}
    for each in excerpts:
        if not each.is_excluded(exclusions):
            by_pair.setdefault((each.source, each.old_model, each.new_model), []).extend(
                [each.ratio] * each.windows
            )
    return [
        ModelRatio(*pair, round(float(np.median(ratios)), 4), len(ratios))
        for pair, ratios in by_pair.items()
        if len(ratios) >= _FEWEST_WINDOWS
    ]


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
