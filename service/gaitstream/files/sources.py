"""The files behind a path: one file, a folder, or the members of a zip."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from gaitstream.samples.errors import BadInput

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt"}
# Where the apps keep what they know about a recording, relative to its samples.
_SIDE_FILES = ("Metadata.csv", "meta/time.csv")
# Sensor text packs 2 to 10 times. Small files are exempt, since they cost nothing to read.
_MAX_PACKING_RATIO = 100
_SMALL_BYTES = 32 << 20
# An export has one table for each sensor.
_MAX_TABLES = 10_000
_READ_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    RuntimeError,
)


@dataclass(frozen=True, slots=True)
class Source:
    """One table. `path` runs on through a zip's name; `is_named` is whether the user gave it by name."""

    path: PurePosixPath
    size_bytes: int
    open: Callable[[], IO[bytes]]
    is_named: bool = False

    def read(self, block_bytes: int) -> Iterator[bytes]:
        try:
            with self.open() as file:
                while block := file.read(block_bytes):
                    yield block
        except _READ_ERRORS as error:
            raise _unreadable(str(self.path), error) from None

    def fault(self, message: str, line: int | None = None) -> BadInput:
        return BadInput(f"{self.path}, line {line}" if line else str(self.path), message)


def find_sources(path: Path, max_unpacked_gb: float, stack: ExitStack) -> list[Source]:
    """List the tables under `path`. Zips stay open until `stack` closes."""
    try:
        if path.is_dir():
            sources = []
            for file in sorted(path.rglob("*")):
                if _is_hidden(file.relative_to(path).parts) or not file.is_file():
                    continue
                if file.suffix.lower() == ".zip":
                    sources += _members(file, max_unpacked_gb, stack)
                elif file.suffix.lower() in _TABLE_SUFFIXES:
                    sources.append(_file(file))
        elif not path.is_file():
            cause = (
                "This is not an ordinary file; save it as one." if path.exists() else "There is no such file."
            )
            raise BadInput(str(path), cause)
        elif _is_zip(path):
            sources = _members(path, max_unpacked_gb, stack)
        else:
            beside = [path.parent / name for name in _SIDE_FILES]
            sources = [_file(path, is_named=True), *(_file(file) for file in beside if file.is_file())]
    except _READ_ERRORS as error:
        if isinstance(error, BadInput):
            raise
        raise _unreadable(str(path), error) from None
    if not sources:
        raise BadInput(str(path), "There is no CSV file in it. Export the recording from the app as CSV.")
    return sources


def _file(path: Path, is_named: bool = False) -> Source:
    return Source(PurePosixPath(path.as_posix()), path.stat().st_size, lambda: path.open("rb"), is_named)


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def _is_hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _members(path: Path, max_unpacked_gb: float, stack: ExitStack) -> list[Source]:
    archive = stack.enter_context(zipfile.ZipFile(path))
    if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise BadInput(str(path), "This is a spreadsheet workbook. Save or export it as CSV.")
    tables = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
        if name.suffix.lower() == ".zip" and not _is_hidden(name.parts):
            raise BadInput(str(path), "This zip holds other zips. Unpack it and give the folder.")
        if name.suffix.lower() in _TABLE_SUFFIXES and not _is_hidden(name.parts):
            tables[name] = member
    _check_members(str(path), list(tables.values()), path.stat().st_size, max_unpacked_gb)
    return [
        Source(path.as_posix() / name, member.file_size, partial(archive.open, member))
        for name, member in sorted(tables.items())
    ]


def _check_members(
    label: str, members: list[zipfile.ZipInfo], zip_bytes: int, max_unpacked_gb: float
) -> None:
    """The declared sizes can be trusted: zipfile never unpacks a deflated member past its own."""
    unpacked_bytes = sum(member.file_size for member in members)
    if unpacked_bytes > max_unpacked_gb * 1e9:
        raise BadInput(
            label,
            f"This zip unpacks to {unpacked_bytes / 1e9:.3g} GB, past the limit of {max_unpacked_gb:g} GB. "
            "If you trust it, raise --max-unpacked-gb.",
        )
    if unpacked_bytes > max(_SMALL_BYTES, _MAX_PACKING_RATIO * zip_bytes):
        raise BadInput(
            label,
            f"This zip unpacks to {unpacked_bytes // zip_bytes} times its size, past the limit of "
            f"{_MAX_PACKING_RATIO}, which no recording does. If you trust it, unpack it and give the folder.",
        )
    if len(members) > _MAX_TABLES:
        raise BadInput(label, f"This zip holds more tables than the limit of {_MAX_TABLES:,}. Split it.")
    if any(member.flag_bits & 1 for member in members):
        raise BadInput(label, "This zip has a password. Unpack it and give the folder.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise BadInput(label, "This zip is not packed with Deflate. Unpack it and give the folder.")


def _unreadable(label: str, error: Exception) -> BadInput:
    if isinstance(error, OSError) and error.strerror:
        return BadInput(label, f"This cannot be read: {error.strerror}.")
    return BadInput(label, "This zip is damaged or cut short. Export or copy it again.")
