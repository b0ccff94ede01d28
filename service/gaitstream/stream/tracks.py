"""A stretch's samples, by source and channel, with what the log shows to be wrong with them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gaitstream.samples.merging import jarring_times, merge
from gaitstream.samples.overlaps import Misdated, any_overlap, find_misdated
from gaitstream.samples.rounding import TICKS_PER_MS, to_values
from gaitstream.samples.streams import Channel, Stream
from gaitstream.store.codecs.blocks import open_block
from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import Device, Sensor
from gaitstream_models.windows import Signal


class Track(NamedTuple):
    """Times never fall, but may repeat. `jarring_ms` are those at which two batches contradict each other."""

    source: str
    channel: Channel
    signal: Signal
    jarring_ms: Doubles | None = None
    misdated: Sequence[Misdated] = ()


# What a ring buffer holds: source, channel, ticks and codes. Plain values cross to a process cheaply.
Held = tuple[str, Device, Sensor, int, bytes, bytes]


def held_tracks(held: Iterable[Held]) -> list[Track]:
    return [
        Track(
            source,
            Channel(device, sensor, width),
            Signal(
                np.frombuffer(ticks, np.int64) / TICKS_PER_MS,
                to_values(sensor, np.frombuffer(codes, np.int32).reshape(-1, width)),
            ),
        )
        for source, device, sensor, width, ticks, codes in held
    ]


def logged_tracks(blocks: Iterable[bytes]) -> tuple[list[Track], set[Misdated]]:
    """Also the batches that prove to be misdated, and that the log does not yet mark as such."""
    pieces: dict[tuple[str, Channel], list[Stream]] = {}
    marked: set[Misdated] = set()
    for block in blocks:
        streams, marks = open_block(block)
        marked.update(marks)
        for stream in streams:
            pieces.setdefault((stream.source, stream.channel), []).append(stream)
    tracks, found = [], set()
    for (source, channel), streams in pieces.items():
        whole = Stream(channel, *merge([(stream.ticks, stream.codes) for stream in streams]))
        jarring_ms = None
        if any_overlap(streams):
            found |= find_misdated(streams)
            if channel.sensor == "acc":
                jarring_ms = jarring_times([stream.signal() for stream in streams])
        key = source, channel.device, channel.sensor
        own = [span for span in marked | found if (span.source, span.device, span.sensor) == key]
        tracks.append(Track(source, channel, whole.signal(), jarring_ms, own))
    return tracks, found - marked


def is_misdated(track: Track, from_ms: int, to_ms: int) -> bool:
    return any(
        mark.first_tick < to_ms * TICKS_PER_MS and mark.last_tick >= from_ms * TICKS_PER_MS
        for mark in track.misdated
    )
