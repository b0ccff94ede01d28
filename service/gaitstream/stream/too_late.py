"""Warns of samples that come after the others of their time were pruned, when its results are final."""

from bisect import bisect_left
from datetime import UTC, datetime

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.samples.limits import MAX_AHEAD_MS
from gaitstream.store.store import Store
from gaitstream.stream.intake import Batch
from gaitstream_models.windows import WINDOW_MS


async def too_late(store: Store, patient: int, batch: Batch, retention_days: float) -> list[str]:
    """The warning, if any, for a batch with samples for a pruned time. A live batch needs no query."""
    first_ms = batch.blocks[0].start_ms
    # The retention may once have been shorter.
    youngest_ms = store.clock() - min(retention_days * DAY_MS, HOUR_MS) + MAX_AHEAD_MS + 2 * WINDOW_MS
    if first_ms > youngest_ms:
        return []
    sealed = await store.samples.sealed_windows(patient, first_ms, batch.blocks[-1].end_ms)
    sealed = [start_ms for start_ms in sealed if _has_samples(batch, start_ms)]
    if not sealed:
        return []
    return [
        f"the samples of {len(sealed) * WINDOW_MS // 1000} s between {_text(sealed[0])} and "
        f"{_text(sealed[-1] + WINDOW_MS)} cannot count: that time's earlier samples were pruned, "
        "so its results are final; send sooner, or raise GAITSTREAM_RETENTION_DAYS"
    ]


def _has_samples(batch: Batch, start_ms: int) -> bool:
    at = bisect_left(batch.blocks, start_ms, key=lambda block: block.end_ms)
    return at < len(batch.blocks) and batch.blocks[at].start_ms < start_ms + WINDOW_MS


def _text(at_ms: int) -> str:
    return f"{datetime.fromtimestamp(at_ms / 1000, UTC):%Y-%m-%dT%H:%M:%SZ}"
