"""The limits on what one file may unpack to, and the room to do it in."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import IO

from gaitstream.files.source_file import SourceFile
from gaitstream.samples.errors import TooLarge

# Sensor text packs 2 to 10 times. Small files are exempt, since they cost nothing to read.
_MAX_PACKING_RATIO = 100
_SMALL_BYTES = 32 << 20
_MAX_MEMBERS = 10_000


class Unpacking:
    """The limits and the scratch space for one file on disk, with all the containers inside it."""

    def __init__(self, outermost: SourceFile, max_unpacked_gb: float, stack: ExitStack) -> None:
        self._outermost = outermost
        self._max_unpacked_gb = max_unpacked_gb
        self._stack = stack
        self._unpacked_bytes = 0
        self._members = 0
        self._names = count()
        self._archives: dict[SourceFile, zipfile.ZipFile] = {}

    def spend(self, size_bytes: int) -> None:
        self.check(size_bytes)
        self._unpacked_bytes += size_bytes

    def check(self, more_bytes: int) -> None:
        total_bytes, packed_bytes = self._unpacked_bytes + more_bytes, self._outermost.size_bytes
        if total_bytes > self._max_unpacked_gb * 1e9:
            raise self._outermost.fault(
                f"This unpacks to {total_bytes / 1e9:.3g} GB or more, past the limit of "
                f"{self._max_unpacked_gb:g} GB. If you trust it, raise --max-unpacked-gb.",
                kind=TooLarge,
            )
        if total_bytes > max(_SMALL_BYTES, _MAX_PACKING_RATIO * packed_bytes):
            raise self._outermost.fault(
                f"This unpacks to {total_bytes // packed_bytes} times its size, past the limit of "
                f"{_MAX_PACKING_RATIO}, which no recording does. If you trust it, unpack it or save "
                "it as CSV.",
                kind=TooLarge,
            )

    def archive(self, source: SourceFile) -> zipfile.ZipFile:
        if source not in self._archives:
            self._archives[source] = self._stack.enter_context(zipfile.ZipFile(self.on_disk(source)))
        return self._archives[source]

    def admit(self, source: SourceFile, members: list[zipfile.ZipInfo]) -> None:
        """Check a zip's members against the limits. zipfile never unpacks one past its declared size."""
        self.spend(sum(member.file_size for member in members))
        self._members += len(members)
        if self._members > _MAX_MEMBERS:
            raise source.fault(
                f"This zip holds more files than the limit of {_MAX_MEMBERS:,}. Split it.", kind=TooLarge
            )
        if any(member.flag_bits & 1 for member in members):
            raise source.fault("This zip has a password. Unpack it and give the folder.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise source.fault("This zip is not packed with Deflate. Unpack it and give the folder.")

    def on_disk(self, source: SourceFile) -> Path:
        """The file's path on disk, where it is copied if need be, for readers that must seek."""
        if source is self._outermost:
            return Path(source.path)
        with self.scratch() as (path, file):
            file.writelines(source.read(1 << 20))
        return path

    @contextmanager
    def scratch(self) -> Iterator[tuple[Path, IO[bytes]]]:
        """A new file, which lasts until the recording is closed."""
        path = self._folder / str(next(self._names))
        with path.open("wb") as file:
            yield path, file

    @cached_property
    def _folder(self) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="gaitstream-")))


def is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
