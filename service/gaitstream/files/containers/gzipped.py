"""gzip. Its trailer gives the size modulo 4 GiB and may lie, so the bytes are counted as they come too."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.sources import Readable, Source

_USUAL_RATIO = 4
_GREATEST_RATIO = 1032  # that Deflate can reach


def matches(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b")


def members(source: Source, unpacking: Unpacking) -> list[Source]:
    size_bytes, counted = _USUAL_RATIO * source.size_bytes, _Count(unpacking)
    if source.size_bytes >= 4 and (path := Path(source.path)).is_file():
        with path.open("rb") as file:
            file.seek(-4, 2)
            stated_bytes = int.from_bytes(file.read(4), "little")
        # A file that is cut short ends in other bytes, and must be called damaged, not large.
        if stated_bytes <= _GREATEST_RATIO * path.stat().st_size:
            counted.reach(stated_bytes)
            size_bytes = max(stated_bytes, source.size_bytes)

    @contextmanager
    def opened() -> Iterator[Readable]:
        with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:  # type: ignore[call-overload]
            yield _Counting(file, counted)

    return [replace(source, size_bytes=size_bytes, open=opened)]


@dataclass(slots=True)
class _Count:
    """A file is read several times, and is paid for once."""

    unpacking: Unpacking
    paid_bytes: int = 0

    def reach(self, size_bytes: int) -> None:
        if size_bytes > self.paid_bytes:
            self.unpacking.spend(size_bytes - self.paid_bytes)
            self.paid_bytes = size_bytes


@dataclass(slots=True)
class _Counting:
    file: gzip.GzipFile
    count: _Count

    def read(self, size: int, /) -> bytes:
        block = self.file.read(size)
        self.count.reach(self.file.tell())
        return block
