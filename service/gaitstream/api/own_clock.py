"""Whether the service's own clock may be behind, as on a Raspberry Pi that has not reached a time server."""

from pathlib import Path

from gaitstream.samples.limits import MAX_AHEAD_MS
from gaitstream.store.store import Store

_TIMESYNC = Path("/run/systemd/timesync")  # systemd-timesyncd makes it, and a file in it once it succeeds


async def may_be_behind(store: Store) -> bool:
    """It is, if it reads earlier than when this code was installed or the latest batch arrived."""
    if _TIMESYNC.is_dir() and not (_TIMESYNC / "synchronized").exists():
        return True
    installed_ms = Path(__file__).stat().st_mtime_ns // 1_000_000
    return max(installed_ms, await store.samples.last_arrival_ms()) > store.clock() + MAX_AHEAD_MS
