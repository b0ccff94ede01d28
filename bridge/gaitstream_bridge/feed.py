"""One shoe's notifications to timed streams. Nothing here knows of the radio or reads a clock."""

import math

import numpy as np

from gaitstream_bridge.profile import Profile, Sample
from gaitstream_bridge.repeats import Repeats
from gaitstream_bridge.shortfall import MOST_LOSS, Shortfall
from gaitstream_bridge.timeline import Timeline
from gaitstream_client import Stream

_STUTTER_MS = 100  # a clock that goes back by less is stamping unevenly, not starting again
_LEAP_MS = 250  # a clock that gains more than this on the arrivals has been set
_DELAY_DECAY = 1e-3  # above any drift, which would otherwise add up to look like a delay
_LARGEST_VALUE = 1e6  # the service refuses a whole batch for one value past this


class Feed:
    """Arrival times are milliseconds on any clock that never goes back."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._repeats = Repeats()
        self._timeline: Timeline | None = None
        self._timed: list[tuple[float, Sample]] = []
        self._tick = self._arrival_ms = self._delay_ms = 0.0
        self._latest_ms = -math.inf
        self._steps_ms: list[float] = []
        self._shortfall: Shortfall | None = None
        self._unseen_loss: float | None = None
        self.is_withholding = False  # whether the last samples were too thinned out to be sent

    def add(self, profile: Profile, packet: bytes, arrival_ms: float) -> int:
        """Return the number of new samples. Raises `BadPacket`."""
        wrap_ms = profile.clock_wrap_ms
        samples = profile.decode(packet)
        if not samples or self._repeats.is_repeat(packet, wrap_ms is not None):
            return 0
        if wrap_ms is None and profile.rate_hz and not self._shortfall:
            self._shortfall = Shortfall(profile.rate_hz)
        for sample in samples:
            if wrap_ms is None or sample.clock_ms is None:
                tick: float | None = self._tick + 1
            else:
                tick = self._unwrap(sample.clock_ms, wrap_ms, arrival_ms)
            if tick is not None:
                self._timeline = self._timeline or Timeline(wrap_ms is not None)
                self._timeline.add(tick, arrival_ms, sample)
                self._tick, self._arrival_ms = tick, arrival_ms
        return len(samples)

    def interrupt(self) -> None:
        """What comes next does not follow on from what came before."""
        if self._timeline:
            self._timed += self._timeline.take(math.inf)
        self._timeline, self._delay_ms = None, 0.0

    def take(self, now_ms: float, unix_offset_ms: float) -> list[Stream]:
        """The samples whose times are settled. `unix_offset_ms` turns the arrivals' clock into Unix time."""
        timed, self._timed = self._timed, []
        if self._timeline:
            timed += self._timeline.take(now_ms)
        if self._shortfall and timed:
            self._shortfall.add([t_ms for t_ms, _ in timed])
            if (loss := self._shortfall.loss) is not None:
                self._unseen_loss, self.is_withholding = max(loss, self._unseen_loss or 0), loss > MOST_LOSS
            if self.is_withholding:
                return []
        rows: dict[tuple[str, str | None, int], list[tuple[float, ...]]] = {}
        for t_ms, sample in timed:
            if t_ms <= self._latest_ms:
                continue
            self._latest_ms = t_ms
            for sensor, unit, values in (
                ("acc", None, sample.acc_mps2),
                ("gyro", "deg/s", sample.gyro_dps),
                ("pressure", None, sample.pressure),
            ):
                if len(values) and all(abs(value) <= _LARGEST_VALUE for value in values):
                    rows.setdefault((sensor, unit, len(values)), []).append((t_ms + unix_offset_ms, *values))
        tables = {channel: np.array(table) for channel, table in rows.items()}
        return [
            Stream(self._device, sensor, table[:, 0], table[:, 1:], unit)
            for (sensor, unit, _), table in tables.items()
        ]

    def take_loss(self) -> float | None:
        """The share of samples lost while connected since the last call, where a clock or a rate shows it."""
        steps_ms, self._steps_ms = self._steps_ms, []
        if not steps_ms:
            loss, self._unseen_loss = self._unseen_loss, None
            return loss
        sent = np.maximum(np.rint(np.array(steps_ms) / np.median(steps_ms)), 1).sum()
        return float(1 - len(steps_ms) / sent)

    def _unwrap(self, clock_ms: float, wrap_ms: float, arrival_ms: float) -> float | None:
        """The clock as if it never wrapped, or None for a sample to leave out."""
        if self._timeline is None:
            return clock_ms
        waited_ms = arrival_ms - self._arrival_ms
        step_ms = clock_ms - self._tick
        step_ms += round((waited_ms - step_ms) / wrap_ms) * wrap_ms
        if -_STUTTER_MS < step_ms < 1e-3:
            return None
        delay_ms = self._delay_ms + waited_ms * (1 - _DELAY_DECAY) - step_ms
        if step_ms < 0 or delay_ms < -_LEAP_MS:
            self.interrupt()
            return clock_ms
        self._delay_ms = max(delay_ms, 0.0)
        self._steps_ms.append(step_ms)
        return self._tick + step_ms
