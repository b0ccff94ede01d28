"""One patient's batches on disk, oldest first, until the service has them."""

import hashlib
import logging
import os
import re
import threading
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gaitstream_bridge.errors import BridgeError

_BLOCK_BYTES = 4096  # what a file takes on disk is a whole number of these
_REFUSED_SHARE = 0.1  # of the bound, on top of it
_log = logging.getLogger(__name__)


class Spool:
    """A file for each batch, which appears whole or not at all. Safe for one writer and one reader thread."""

    def __init__(self, root: Path, patient_id: str, max_bytes: int) -> None:
        # The digest keeps apart ids that a file system would take for one.
        digest = hashlib.sha256(patient_id.encode(errors="replace")).hexdigest()[:8]
        self.folder = root / f"{re.sub(r'[^A-Za-z0-9_-]', '_', patient_id)[:40]}-{digest}"
        self._refused_folder = self.folder / "refused"
        self._max_bytes = max_bytes
        self._mutex = threading.Lock()
        self._is_full = False
        self._lock = FileLock(self.folder / "lock", blocking=False, thread_local=False)
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock.acquire()
            self._refused_folder.mkdir(exist_ok=True)
            self._waiting, self._refused = _Files(self.folder), _Files(self._refused_folder)
        except Timeout:
            raise BridgeError(f"Another bridge already serves patient {patient_id}; stop it first.") from None
        except OSError as error:
            raise BridgeError(
                f"The spool {self.folder} cannot be written ({error.strerror}); give another --spool-dir."
            ) from None
        self._number = max(
            (int(path.stem) for path in (*self._waiting.sizes, *self._refused.sizes)), default=0
        )

    def __len__(self) -> int:
        return len(self._waiting.sizes)

    def close(self) -> None:
        self._lock.release()

    def put(self, batch: bytes) -> None:
        """Past the bound, the oldest batches make room. Raises OSError."""
        self._number += 1
        path, draft = self.folder / f"{self._number:012}.batch", self.folder / "draft"
        with draft.open("wb") as file:
            file.write(batch)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        with self._mutex:
            self._waiting.add(path, len(batch))
            was_full, self._is_full = self._is_full, self._waiting.trim(self._max_bytes)
        if self._is_full and not was_full:
            _log.warning(
                "%s is full and its oldest samples are being dropped; raise --spool-mb.", self.folder
            )

    def oldest(self) -> tuple[Path, bytes] | None:
        with self._mutex:
            while path := next(iter(self._waiting.sizes), None):
                try:
                    return path, path.read_bytes()
                except OSError as error:
                    _log.warning("%s cannot be read (%s) and is passed over.", path, error.strerror)
                    self._waiting.forget(path)
        return None

    def remove(self, path: Path) -> None:
        with self._mutex, suppress(OSError):
            self._waiting.forget(path)
            path.unlink()

    def set_aside(self, path: Path) -> Path:
        """Keep a batch that the service will never take, out of the others' way."""
        kept = self._refused_folder / path.name
        with self._mutex, suppress(OSError):
            self._waiting.forget(path)
            self._refused.add(path.replace(kept), kept.stat().st_size)
            self._refused.trim(int(self._max_bytes * _REFUSED_SHARE))
        return kept


class _Files:
    def __init__(self, folder: Path) -> None:
        self.sizes: dict[Path, int] = {}
        self._total_bytes = 0
        for path in sorted(folder.glob("[0-9]" * 12 + ".batch")):
            self.add(path, path.stat().st_size)

    def add(self, path: Path, size_bytes: int) -> None:
        self.sizes[path] = -(-size_bytes // _BLOCK_BYTES) * _BLOCK_BYTES
        self._total_bytes += self.sizes[path]

    def forget(self, path: Path) -> None:
        self._total_bytes -= self.sizes.pop(path, 0)

    def trim(self, max_bytes: int) -> bool:
        """Delete the oldest files past the bound, and say whether there were any."""
        count = len(self.sizes)
        while self._total_bytes > max_bytes and len(self.sizes) > 1:
            oldest = next(iter(self.sizes))
            self.forget(oldest)
            oldest.unlink(missing_ok=True)
        return len(self.sizes) < count
