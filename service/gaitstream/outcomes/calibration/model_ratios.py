"""How one model's speeds stand to another's for one patient, from windows that both have estimated."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gaitstream.outcomes.walks.source_speeds import SOURCES, speeds_alone
from gaitstream.series import Series

_FEWEST_WINDOWS = 6


class Link(NamedTuple):
    source: str
    old_model: int
    new_model: int
    ratio: float  # new over old


def links_between(old: Series, new: Series) -> list[Link]:
    """`new` is of one model."""
    _, here, there = np.intersect1d(old.start_ms, new.start_ms, return_indices=True)
    old, new, links = old[here], new[there], []
    for source in SOURCES:
        ratios = speeds_alone(new.estimates, source) / speeds_alone(old.estimates, source)
        for model in np.unique(old.model[old.model != new.model]).tolist():
            if len(own := ratios[(old.model == model) & np.isfinite(ratios)]) >= _FEWEST_WINDOWS:
                links.append(Link(source, model, new.model.item(0), round(float(np.median(own)), 4)))
    return links


def ratios_to(model: int, source: str, links: Iterable[Link]) -> dict[int, float]:
    """For each model linked to this one, however indirectly: what turns its speeds into this one's."""
    own, ratios = [link for link in links if link.source == source], {model: 1.0}
    for _ in own:
        for link in own:
            if link.new_model in ratios:
                ratios.setdefault(link.old_model, link.ratio * ratios[link.new_model])
            elif link.old_model in ratios:
                ratios[link.new_model] = ratios[link.old_model] / link.ratio
    return ratios
