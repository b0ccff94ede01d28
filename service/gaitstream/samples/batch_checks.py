"""Checks each device's rate, unit and times in a batch, and words a warning for what looks wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitstream.samples.even_clock import is_bursty, on_even_clock
from gaitstream.samples.gyroscope import gyro_fault
from gaitstream.samples.rounding import TICKS_PER_MS, to_values
from gaitstream.samples.streams import Stream
from gaitstream.samples.window_doubts import Doubt
from gaitstream_models.devices import KIND_OF, Device
from gaitstream_models.estimates import Problem
from gaitstream_models.signal.faults import has_stuck_axis
from gaitstream_models.signal.joined import SLOWEST_RATE_HZ
from gaitstream_models.signal.plausibility import FEWEST_TO_JUDGE, acceleration_problem
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal

GYRO_UNIT, GYRO_DEAD = 64, 65  # stored beside the codes of `Problem`, and clear of them
_GYRO_PROBLEMS = {Doubt.GYRO_UNIT: GYRO_UNIT, Doubt.GYRO_DEAD: GYRO_DEAD}
_MESSAGES: dict[int, str] = {
    Problem.TOO_FEW_SAMPLES: (
        "acceleration arrives at under 10 Hz, or under 20 Hz from a shoe, so it gives no speed; ask for 50 Hz"
    ),
    Problem.LOOKS_LIKE_G: 'acceleration looks like g, so it gives no speed; send m/s2, or set "unit": "g"',
    Problem.NO_GRAVITY: (
        "acceleration has no gravity, so it gives no speed; "
        "send the accelerometer (TYPE_ACCELEROMETER), not linear acceleration"
    ),
    Problem.IMPLAUSIBLE: "acceleration is far from 9.8 m/s2 on average, so it gives no speed; check the unit",
    Problem.UNRELIABLE_TIMES: (
        "the samples' true times cannot be recovered, so they give no speed; "
        "send the time at which each was taken, or the true rate_hz"
    ),
    Problem.STUCK_AXIS: "one axis of the accelerometer is stuck, so it gives no speed; replace the sensor",
    GYRO_DEAD: "the gyroscope gives only noise, or is stuck, so it is left out and the speed is less sure",
    GYRO_UNIT: (
        "the gyroscope does not fit its unit, so it is left out and the speed is less sure; "
        'send rad/s, or send deg/s with "unit": "deg/s"'
    ),
}
_JUDGED_MS = MARGIN_MS + WINDOW_MS


class DeviceCheck(NamedTuple):
    """What a batch shows of one device. `rate_hz` and `problem` are None if it is too short to tell."""

    device: Device
    last_sample_ms: int
    rate_hz: float | None
    problem: int | None


def check_devices(streams: Sequence[Stream]) -> list[DeviceCheck]:
    """Check each device in a batch. The streams come in order of channel, one for each."""
    checks: dict[Device, DeviceCheck] = {}
    acc: dict[Device, NDArray[np.float32]] = {}
    for (device, sensor, _), ticks, codes, _, _ in streams:
        earlier = checks.get(device) or DeviceCheck(device, 0, None, None)
        rate_hz, problem = earlier.rate_hz, earlier.problem
        lasts_s = (ticks.item(-1) - ticks.item(0)) / (1000 * TICKS_PER_MS)
        if sensor == "acc" and len(ticks) >= FEWEST_TO_JUDGE:
            acc[device] = to_values(sensor, codes)
            rate_hz, timing = _timing(ticks, acc[device])
            if rate_hz and rate_hz < SLOWEST_RATE_HZ[KIND_OF[device]]:
                timing = Problem.TOO_FEW_SAMPLES
            stuck = Problem.STUCK_AXIS if has_stuck_axis(acc[device]) else Problem.NONE
            problem = int(stuck or acceleration_problem(acc[device], lasts_s) or timing)
        elif (
            sensor == "gyro"
            and not problem
            and (fault := gyro_fault(to_values(sensor, codes), acc.get(device), lasts_s))
        ):
            problem = _GYRO_PROBLEMS[fault]
        last_ms = max(earlier.last_sample_ms, ticks.item(-1) // TICKS_PER_MS)
        checks[device] = DeviceCheck(device, last_ms, rate_hz, problem)
    return list(checks.values())


def warning(device: str, problem: int) -> str:
    return f"{device}: {_MESSAGES[problem]}"


def _timing(ticks: NDArray[np.int64], values: NDArray[np.float32]) -> tuple[float | None, Problem]:
    """The rate, and what is wrong with the times. Bursts are judged on the batch's last seconds."""
    steps: np.ndarray = ticks[1:] - ticks[:-1]
    if 3 * steps.item(steps.argmin()) > steps.item(steps.argmax()):
        return 1000 * TICKS_PER_MS * len(steps) / (ticks.item(-1) - ticks.item(0)), Problem.NONE
    t_ms = ticks / TICKS_PER_MS
    last = slice(t_ms.searchsorted(t_ms[-1] - _JUDGED_MS), None)
    if is_bursty(t_ms[last]):
        even = on_even_clock(Signal(t_ms[last], values[last]))
        if even is None:
            is_long = t_ms[-1] - t_ms[last][0] >= 0.8 * WINDOW_MS
            return None, Problem.UNRELIABLE_TIMES if is_long else Problem.NONE
        steps = np.diff(even.t_ms) * TICKS_PER_MS
    steps.sort()
    if not len(steps) or not steps.item(len(steps) * 9 // 10):
        return None, Problem.NONE
    return _rate_hz(steps), Problem.NONE


def _rate_hz(steps: np.ndarray) -> float:
    """The rate from the mean of the sorted steps, gaps aside. The median misreads a jittered clock."""
    steady = steps[: steps.searchsorted(4 * steps.item(len(steps) * 9 // 10), "right")]
    return 1000 * TICKS_PER_MS * len(steady) / float(np.add.reduce(steady))
