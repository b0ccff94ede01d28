"""Windows of different people, joined at equal speed. They train a fusion, and prove no accuracy."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import DEVICES, KIND_OF, Device, Kind

JITTER_MPS = 0.015  # so that the many windows of one belt speed all get their turn


def join_at_equal_speed(
    speeds_mps: Mapping[Kind, Floats], count: int, rng: np.random.Generator
) -> dict[Device, NDArray[np.intp]]:
    """For each device, `count` rows of its kind. Those at one index are the nearest in speed."""
    wanted = np.concatenate([rng.choice(own, count) for own in speeds_mps.values()])
    wanted = rng.permutation(wanted)[:count]
    rows = {}
    for device in DEVICES:
        if (own := speeds_mps.get(KIND_OF[device])) is not None:
            jittered = own + rng.normal(0, JITTER_MPS, len(own))
            order = jittered.argsort()
            ordered = jittered[order]
            rows[device] = order[((ordered[1:] + ordered[:-1]) / 2).searchsorted(wanted)]
    return rows
