"""Unpacks gzip. Its trailer gives the size modulo 4 GiB and may lie, so bytes are also counted."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from gaitstream.files.containers.unpacking import Unpacking
from gaitstream.files.source_file import Readable, SourceFile
from gaitstream.samples.errors import BadInput

_USUAL_RATIO = 4


def matches(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b")


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile]:
    counted = _Count(unpacking)

    @contextmanager
    def opened() -> Iterator[Readable]:
        with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:  # type: ignore[call-overload]
            yield _Counting(file, counted)

    stated_bytes = _stated_bytes(Path(source.path)) or _USUAL_RATIO * source.size_bytes
    member = replace(source, size_bytes=max(stated_bytes, source.size_bytes), open=opened, is_packed=True)
    try:
        unpacking.check(stated_bytes)
    except BadInput:
        # A file that is cut short ends in other bytes. Unpacking it soon shows which fault it has.
        member.check_packing()
        return [replace(member, size_bytes=max(counted.paid_bytes, source.size_bytes))]
    return [member]


def _stated_bytes(path: Path) -> int:
    if not path.is_file() or path.stat().st_size < 4:
        return 0
    with path.open("rb") as file:
        file.seek(-4, 2)
        return int.from_bytes(file.read(4), "little")


@dataclass(slots=True)
class _Count:
    """Counts a file's unpacked bytes toward the limit once, though it is read several times."""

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
        parts: list[bytes] = []
        try:
            while size and (part := self.file.read1(size)):
                parts.append(part)
                size -= len(part)
        except EOFError:  # the next read raises it again
            if not parts:
                raise
        self.count.reach(self.file.tell())
        return b"".join(parts)
