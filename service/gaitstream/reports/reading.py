"""A patient's window results as they count. Every report reads them through here."""

from gaitstream.outcomes.agreement import REACH_MS, reconciled
from gaitstream.series import Series
from gaitstream.store.store import Store


async def read_windows(store: Store, patient: int, from_ms: int, to_ms: int) -> Series:
    """The same for a window whatever span is asked for."""
    around = await store.results.read(patient, from_ms - REACH_MS, to_ms + REACH_MS)
    return reconciled(around).between(from_ms, to_ms)
