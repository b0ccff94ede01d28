"""The inputs of Zanoletti et al.'s recognisers and speed network. Its method lists the departures."""

import numpy as np

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.recipes.channel_statistics import at_paper_rate, channel_statistics, with_modulus
from gaitstream_models.recipes.description import Description, Recipe
from gaitstream_models.signal.clips import Clips
from gaitstream_models.signal.motion import body_motion
from gaitstream_models.signal.rhythm import find_rhythm
from gaitstream_models.signal.vectors import norm

RECOGNISER_STATISTICS = (
    "mean",
    "sd",
    "rms",
    "range",
    "mean_crossing_rate",
    "peak_frequency",
    "entropy",
    "peaks",
)


def description(kind: Kind, clips: Clips, speed_input: Floats) -> Description:
    """Describe clips with the paper's recogniser inputs, which the methods that have no recogniser borrow."""
    acc = at_paper_rate(clips.acc)
    if kind == "watch":
        acc[:, 0] = np.abs(acc[:, 0])  # the axis along the arm changes sign with the wrist
    statistics = channel_statistics(with_modulus(acc))
    features = np.concatenate([statistics[name] for name in RECOGNISER_STATISTICS], axis=1)
    rhythm = find_rhythm(body_motion(clips.acc, clips.valid), both_legs=kind != "shoe")
    return Description({"features": features}, speed_input, rhythm.stride_time_s)


def describe(kind: Kind, clips: Clips) -> Description:
    channels = {
        "phone": [norm(clips.acc)[:, None], clips.orientation],
        "watch": [clips.acc],
        "trunk": [clips.acc],
        "shoe": [clips.acc, clips.pressure],
    }
    return description(kind, clips, at_paper_rate(np.concatenate(channels[kind], axis=1)))


RECIPE = Recipe({"phone": ("orientation",), "shoe": ("pressure",)}, describe)
