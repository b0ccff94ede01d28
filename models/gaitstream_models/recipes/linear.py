"""The candidate terms of Zanoletti et al. 2024's regressions. Its method lists the departures."""

import numpy as np

from gaitstream_models.devices import Kind
from gaitstream_models.recipes import paper
from gaitstream_models.recipes.channel_statistics import AXES, at_paper_rate, channel_statistics, with_modulus
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.signal.clips import Clips

STATISTICS = ("mean", "sd", "cv", "rms", "range", "max", "mean_crossing_rate", "peak_frequency", "entropy")
_EACH_BAND = [*(f"{name}_{axis}" for name in STATISTICS for axis in AXES), "signal_magnitude_area"]
TERMS = [f"{band}_{term}" for band in ("lowpass", "bandpass") for term in _EACH_BAND]


def describe(kind: Kind, clips: Clips) -> Description:
    lowpass = at_paper_rate(clips.acc)
    columns = []
    # Nothing in 5 s but the mean lies under the paper's 0.1 Hz.
    for acc in (lowpass, lowpass - lowpass.mean(-1, keepdims=True)):
        statistics = channel_statistics(with_modulus(acc))
        columns += [*(statistics[name] for name in STATISTICS), np.abs(acc).mean(-1).sum(1, keepdims=True)]
    return paper.description(kind, clips, np.concatenate(columns, axis=1))


RECIPE = Recipe({}, describe)
