"""Whether the service's own clock may be behind, as on a Raspberry Pi that has not reached a time server."""

from pathlib import Path

from gaitstream.samples.limits import MAX_AHEAD_MS
from gaitstream.store.store import Store

_TIMESYNC = Path("/run/systemd/timesync")  # systemd-timesyncd makes it, and a file in it once it succeeds


async def may_be_behind(store: Store) -> bool:
    """Whether the clock is unsynchronised, or reads before this code's install or the latest batch."""
    if _TIMESYNC.is_dir() and not (_TIMESYNC / "synchronized").exists():
        return True
    installed_ms = Path(__file__).stat().st_mtime_ns // 1_000_000
    return max(installed_ms, await store.samples.last_arrival_ms()) > store.clock() + MAX_AHEAD_MS
