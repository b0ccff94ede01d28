"""Erases a span of samples for good. The scheduler, which alone writes results, then remakes its windows."""

import asyncio

import numpy as np

from gaitstream.outcomes.windows.exclusions import excluded_mask, without_excluded
from gaitstream.refresh.calibration_inputs import forget_ratios
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.series import BodySize
from gaitstream.store.codecs.blocks import Block, open_block, pack_blocks
from gaitstream.store.codecs.tiles import pack_records
from gaitstream.store.store import Store
from gaitstream.store.tables.jobs import Job
from gaitstream.store.tables.results import Records
from gaitstream.stream.intake import Intake
from gaitstream_models.devices import Device
from gaitstream_models.windows import WINDOW_MS


async def erase_samples(
    store: Store, intake: Intake, patient: int, start_ms: int, end_ms: int, device: Device | None
) -> int:
    """Erase the samples from `start_ms` up to `end_ms`, and count them. If cut short, it can be repeated."""
    await intake.wait_until_stored(patient)
    span, erased = (start_ms, end_ms, device), 0
    async for blocks in store.samples.overlapping(patient, start_ms, end_ms):
        cut = await asyncio.to_thread(lambda some: [_without(each, *span) for each in some], blocks)
        kept = {old: new for old, (new, _) in zip(blocks, cut, strict=True) if new != [old]}
        await store.samples.replace(patient, kept, span)
        erased += sum(count for _, count in cut)
    await store.jobs.erase_sealed(patient, span)
    await store.devices.forget_last_sample(patient, span)
    await forget_ratios(store, patient, span)
    return erased


def _without(block: Block, start_ms: int, end_ms: int, device: Device | None) -> tuple[list[Block], int]:
    """What is left of a block, and how many samples it has lost."""
    streams, misdated = open_block(block.data)
    if any(device in (None, each.device) for each in misdated):
        return [], 0
    left, erased = [], 0
    for stream in streams:
        inside = (start_ms * TICKS_PER_MS <= stream.ticks) & (stream.ticks < end_ms * TICKS_PER_MS)
        kept = ~inside | (device not in (None, stream.channel.device))
        erased += int(np.count_nonzero(~kept))
        if kept.any():
            left.append(stream._replace(ticks=stream.ticks[kept], codes=stream.codes[kept]))
    return [block] if not erased else pack_blocks(left) if left else [], erased


async def erased_records(store: Store, jobs: list[Job]) -> tuple[Records, Records]:
    """What erasures leave of their windows: those that samples will decide anew, and the sealed ones.

    A sealed window has no samples to be made from, so the device is taken out of its record.
    """
    cleared: Records = {}
    sealed: Records = {}
    for patient in {job.patient for job in jobs}:
        own = [job for job in jobs if job.patient == patient]
        spans = [(job.from_ms, job.erased_until_ms or 0, job.erased_device) for job in own]
        for job in own:
            cleared |= {(patient, at_ms): None for at_ms in range(job.from_ms, job.to_ms, WINDOW_MS)}
        before = await store.results.sealed(patient, min(j.from_ms for j in own), max(j.to_ms for j in own))
        erased = excluded_mask(before, spans)
        touched = np.flatnonzero(erased.any(axis=1))
        sealed |= {(patient, at_ms): None for at_ms in before.start_ms[touched].tolist()}
        after = without_excluded(before[touched], erased[touched])
        for row, at_ms in enumerate(after.start_ms.tolist()):
            size = BodySize(*after.body_size.item(row))
            (sealed[patient, at_ms],) = pack_records(after.model.item(row), [size], after.estimates[[row]])
    return cleared, sealed
