"""Warns of a late batch for whose time the log holds different samples, as when a wrong file was uploaded."""

import asyncio
from collections.abc import Iterator, Sequence
from itertools import product

from gaitstream.clock import MINUTE_MS
from gaitstream.samples.source_keys import is_named
from gaitstream.store.codecs.blocks import Block
from gaitstream.store.store import Store
from gaitstream.stream.collector_choice import is_one_recording
from gaitstream.stream.intake import Batch
from gaitstream.stream.tracks import Track, logged_tracks
from gaitstream_models.devices import Device
from gaitstream_models.windows import WINDOW_MS

_MOST_MINUTES = 16  # of one batch are compared, spread over it


async def other_samples(store: Store, patient: int, batch: Batch) -> list[str]:
    """A warning for each such device. Ask before the batch is stored. A live batch needs no query."""
    first_ms = batch.blocks[0].start_ms
    if first_ms > store.clock() - MINUTE_MS:
        return []
    states = await store.devices.of(patient)
    sent = [states[check.device].last_sample_ms or 0 for check in batch.checks if check.device in states]
    late = [block for block in batch.blocks if block.start_ms + WINDOW_MS < max(sent, default=0)]
    if not late:
        return []
    some = [*late[: -1 : len(late) // _MOST_MINUTES + 1], late[-1]]
    stored = await store.samples.read([(patient, block.start_ms, block.end_ms) for block in some])
    return [
        f"{device}: other samples are already stored for this time, and the two cannot both be right; "
        "if those came from a wrong file, run `gaitstream import --replace`"
        for device in await asyncio.to_thread(lambda: sorted(set(_differing(some, stored))))
    ]


def _differing(blocks: Sequence[Block], stored: Sequence[list[bytes]]) -> Iterator[Device]:
    """Collectors that both give their names are meant to overlap, so they are not compared."""
    for block, others in zip(blocks, stored, strict=True):
        if not others:
            continue
        for old, new in product(_accelerations(others), _accelerations([block.data])):
            are_two = old.source != new.source and is_named(old.source) and is_named(new.source)
            if old.channel == new.channel and not (are_two or is_one_recording(old.signal, new.signal)):
                yield new.channel.device


def _accelerations(blocks: list[bytes]) -> list[Track]:
    tracks, _ = logged_tracks(blocks)
    return [track for track in tracks if track.channel.sensor == "acc"]
