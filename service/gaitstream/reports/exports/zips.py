"""Writes a zip as a stream. Its entries bear no date, so the same files give the same bytes."""

import asyncio
import zipfile
from collections.abc import AsyncIterable, AsyncIterator, Mapping


class _Pipe:
    """Collects what zipfile writes. It cannot seek, so zipfile puts each entry's size after the entry."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._parts.append(data)
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)

    def flush(self) -> None:
        """Do nothing, since nothing is held back from `take`."""

    close = flush


async def zip_of(files: Mapping[str, AsyncIterable[bytes]]) -> AsyncIterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        for name, parts in files.items():
            with zipped.open(name, "w", force_zip64=True) as entry:
                async for part in parts:
                    await asyncio.to_thread(entry.write, part)
                    yield pipe.take()
    yield pipe.take()
