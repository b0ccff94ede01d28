"""One file's bytes, wherever they lie: on disk, in a zip, or in a table that was turned into text."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Protocol, Self

from gaitstream.samples.errors import BadInput

READ_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    RuntimeError,
)


class BadFile(BadInput):
    """A fault met among a file's samples that costs the rest of that file, and no other."""


class CutShort(BadFile):
    """A packed file ends too soon. What came before is sound."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


@dataclass(frozen=True, slots=True)
class SourceFile:
    """A file that can be read, perhaps inside a container, whose name its `path` runs on through."""

    path: PurePosixPath
    size_bytes: int  # perhaps an estimate, for progress
    open: Callable[[], AbstractContextManager[Readable]]
    is_named: bool = False  # whether the user gave this very file
    is_packed: bool = False  # whether a zip's or a gzip's checksum follows its last byte
    zone: str | None = None  # of its times, where its container knew more than the text can say

    @classmethod
    def stored_at(cls, place: Path, path: PurePosixPath, is_named: bool = False) -> Self:
        """The file that the user knows as `path`, whose bytes lie at `place`."""
        return cls(path, place.stat().st_size, lambda: place.open("rb"), is_named)

    @property
    def stem(self) -> str:
        return PurePosixPath(re.sub(r"\.gz$", "", self.path.name, flags=re.IGNORECASE)).stem

    def read(self, block_bytes: int) -> Iterator[bytes]:
        try:
            with self.open() as file:
                while block := file.read(block_bytes):
                    yield block
        except READ_ERRORS as error:
            raise unreadable(str(self.path), error) from None

    def first(self, size_bytes: int) -> bytes:
        return next(self.read(size_bytes), b"")

    def check_packing(self) -> None:
        """Unpack to the checksum before any sample is used, since damaged text can look like numbers."""
        with suppress(CutShort):
            for _ in self.read(1 << 20) if self.is_packed else ():
                pass

    def fault(self, message: str, line: int | None = None, kind: type[BadInput] = BadInput) -> BadInput:
        return kind(f"{self.path}, line {line}" if line else str(self.path), message)


def unreadable(label: str, error: Exception) -> BadInput:
    if isinstance(error, BadInput):
        return error
    if isinstance(error, OSError) and error.strerror:
        return BadFile(label, f"This cannot be read: {error.strerror}.")
    kind = CutShort if isinstance(error, EOFError) else BadFile
    return kind(label, "This file is damaged or cut short. Export or copy it again.")
