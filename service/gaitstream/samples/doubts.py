"""What a batch shows of each device at a glance, and the words for what looks wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.samples.rounding import TICKS_PER_MS, to_values
from gaitstream.samples.streams import Stream
from gaitstream_models.devices import Device
from gaitstream_models.estimates import Problem
from gaitstream_models.signal.joined import SLOWEST_RATE_HZ
from gaitstream_models.signal.plausibility import FEWEST_TO_JUDGE, acceleration_problem

WORDS = {
    Problem.TOO_FEW_SAMPLES: "acceleration arrives at under 20 Hz, so it gives no speed; ask for 50 Hz",
    Problem.LOOKS_LIKE_G: 'acceleration looks like g, so it gives no speed; send m/s2, or set "unit": "g"',
    Problem.NO_GRAVITY: (
        "acceleration has no gravity, so it gives no speed; "
        "send the accelerometer (TYPE_ACCELEROMETER), not linear acceleration"
    ),
    Problem.IMPLAUSIBLE: "acceleration is far from 9.8 m/s2 on average, so it gives no speed; check the unit",
}


class Sighting(NamedTuple):
    """`rate_hz` and `problem` are None where the batch is too short to tell."""

    device: Device
    last_sample_ms: int
    rate_hz: float | None
    problem: int | None


def sightings(streams: Sequence[Stream]) -> list[Sighting]:
    seen: dict[Device, Sighting] = {}
    for (device, sensor, _), ticks, codes in streams:
        earlier = seen.get(device) or Sighting(device, 0, None, None)
        rate_hz, problem = earlier.rate_hz, earlier.problem
        if sensor == "acc" and len(ticks) >= FEWEST_TO_JUDGE:
            rate_hz = _rate_hz(ticks[1:] - ticks[:-1])
            problem = int(acceleration_problem(to_values(sensor, codes)))
            if not problem and rate_hz < SLOWEST_RATE_HZ:
                problem = int(Problem.TOO_FEW_SAMPLES)
        last_ms = max(earlier.last_sample_ms, ticks.item(-1) // TICKS_PER_MS)
        seen[device] = Sighting(device, last_ms, rate_hz, problem)
    return list(seen.values())


def warning(device: str, problem: int) -> str:
    return f"{device}: {WORDS[Problem(problem)]}"


def _rate_hz(steps: np.ndarray) -> float:
    """From the mean step, gaps aside: the median step reads a jittered or rounded clock wrongly."""
    steps.sort()
    steady = steps[: steps.searchsorted(4 * steps.item(len(steps) * 9 // 10), "right")]
    return 1000 * TICKS_PER_MS * len(steady) / int(np.add.reduce(steady))
