"""Where a checked batch is handed over: straight to the pipeline on a hub, or to the stream in a cluster."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from gaitstream.samples.batch_checks import DeviceCheck, check_devices
from gaitstream.samples.rounding import TICKS_PER_MS
from gaitstream.samples.streams import Stream, merge_streams
from gaitstream.store.codecs.blocks import Block, pack_blocks, unpack_block


class Batch(NamedTuple):
    """A checked batch of at least one sample."""

    blocks: Sequence[Block]
    checks: Sequence[DeviceCheck]

    def streams_since(self, tick: int) -> Iterator[Stream]:
        """Unpack the blocks that reach this tick or lie after it, as they are needed."""
        for block in self.blocks:
            if block.end_ms >= tick // TICKS_PER_MS:
                yield from unpack_block(block.data)


def prepare(streams: Sequence[Stream]) -> Batch:
    return Batch(pack_blocks(streams), check_devices(merge_streams(streams)))


class Intake(Protocol):
    async def accept(self, patient: int, batch: Batch) -> None:
        """Put the batch on disk. Raises Unavailable, or Conflict if the patient is gone."""

    async def pending_windows(self, patient: int) -> int:
        """How many of the patient's windows still wait for a result."""

    async def wait_until_stored(self, patient: int) -> None:
        """Return once the patient's accepted batches are in the store, or raise Unavailable."""

    async def forget(self, patient: int) -> None:
        """Drop whatever is held of a patient outside the store."""

    async def probe(self) -> None:
        """Raise Unavailable unless batches can be taken."""
