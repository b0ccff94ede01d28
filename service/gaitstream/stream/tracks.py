"""Joins a stretch's samples into tracks, one for each source and channel, with their overlaps."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.samples.merging import conflicting_times, merge
from gaitstream.samples.overlaps import Misdated, any_overlap, find_misdated
from gaitstream.samples.rounding import TICKS_PER_MS, to_values
from gaitstream.samples.streams import Channel, Stream
from gaitstream.store.codecs.blocks import open_block
from gaitstream_models.arrays import Doubles
from gaitstream_models.windows import Signal


class Track(NamedTuple):
    """One source's samples of one channel. Times never fall, but may repeat."""

    source: str
    channel: Channel
    signal: Signal
    conflicts_ms: Doubles | None = None  # the times at which two batches contradict each other
    misdated: Sequence[Misdated] = ()


Samples = Sequence[bytes | Stream]  # blocks of the log, or streams that were never packed


def logged_tracks(samples: Samples) -> tuple[list[Track], set[Misdated]]:
    """The tracks in these samples, and the misdated spans that the log does not yet record."""
    pieces: dict[tuple[str, Channel], list[Stream]] = {}
    logged: set[Misdated] = set()
    for each in samples:
        streams, spans = ([each], []) if isinstance(each, Stream) else open_block(each)
        logged.update(spans)
        for stream in streams:
            pieces.setdefault((stream.source, stream.channel), []).append(stream)
    tracks, found = [], set()
    for (source, channel), streams in pieces.items():
        ticks, codes = merge([(stream.ticks, stream.codes) for stream in streams])
        conflicts_ms, misdated = None, []
        if any_overlap(streams):
            found |= find_misdated(streams)
            if channel.sensor == "acc":
                conflicts_ms = conflicting_times([stream.signal() for stream in streams])
        if logged or found:
            key = source, channel.device, channel.sensor
            misdated = [span for span in logged | found if (span.source, span.device, span.sensor) == key]
        signal = Signal(ticks / TICKS_PER_MS, to_values(channel.sensor, codes))
        tracks.append(Track(source, channel, signal, conflicts_ms, misdated))
    return tracks, found - logged


def is_misdated(track: Track, from_ms: int, to_ms: int) -> bool:
    return any(
        misdated_span.first_tick < to_ms * TICKS_PER_MS and misdated_span.last_tick >= from_ms * TICKS_PER_MS
        for misdated_span in track.misdated
    )
