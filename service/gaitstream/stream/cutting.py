"""Samples to windows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from gaitstream.samples.streams import Channel, merge_streams
from gaitstream.store.blocks import unpack_block
from gaitstream.store.jobs import Job
from gaitstream_models.devices import Device, Sensor
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal, Window

# Samples that span less cannot be 80% of a window at any supported rate, so the models are spared them.
_SHORTEST_SPAN_MS = 3900


class Stretch(NamedTuple):
    """A run of one patient's windows."""

    patient: int
    from_ms: int
    to_ms: int
    height_m: float | None
    leg_length_m: float | None


def stretches(jobs: Iterable[Job]) -> list[Stretch]:
    """The jobs' windows, each once."""
    joined: list[Stretch] = []
    for stretch in sorted((Stretch(*job[1:]) for job in jobs), key=lambda each: each[:2]):
        if joined and joined[-1].patient == stretch.patient and joined[-1].to_ms >= stretch.from_ms:
            joined[-1] = joined[-1]._replace(to_ms=max(joined[-1].to_ms, stretch.to_ms))
        else:
            joined.append(stretch)
    return joined


def logged_signals(blocks: Iterable[bytes]) -> dict[Channel, Signal]:
    streams = merge_streams(stream for block in blocks for stream in unpack_block(block))
    return {stream.channel: stream.signal() for stream in streams}


def cut_windows(stretch: Stretch, signals: Mapping[Channel, Signal]) -> list[Window]:
    """The stretch's windows in which some device may have enough acceleration."""
    starts = sorted(
        {start for channel, signal in signals.items() for start in _filled(stretch, channel, signal)}
    )
    if not starts:
        return []
    bounds = np.array([(start - MARGIN_MS, start + WINDOW_MS) for start in starts], np.float64)
    parts: list[dict[tuple[Device, Sensor], Signal]] = [{} for _ in starts]
    for (device, sensor, _), (t_ms, values) in sorted(signals.items()):
        for part, (first, end) in zip(parts, t_ms.searchsorted(bounds).tolist(), strict=True):
            rival = part.get((device, sensor))  # pressure with another number of cells
            if end - first > (len(rival.t_ms) if rival else 0):
                part[device, sensor] = Signal(t_ms[first:end], values[first:end])
    return [Window(start, part, *stretch[3:]) for start, part in zip(starts, parts, strict=True)]


def _filled(stretch: Stretch, channel: Channel, signal: Signal) -> list[int]:
    if channel.sensor != "acc":
        return []
    borders, t_ms = range(stretch.from_ms, stretch.to_ms + 1, WINDOW_MS), signal.t_ms
    at = t_ms.searchsorted(np.array(borders, np.float64)).tolist()
    return [
        start
        for start, first, end in zip(borders, at, at[1:], strict=False)
        if end > first and t_ms.item(end - 1) - t_ms.item(first) >= _SHORTEST_SPAN_MS
    ]
