"""Finds the files behind a path. A container is known by its first bytes, and may hold another."""

from contextlib import ExitStack
from pathlib import Path, PurePosixPath

from gaitstream.files.containers import gzipped, logger_json, parquet, workbook, zipped
from gaitstream.files.containers.unpacking import Unpacking, is_hidden
from gaitstream.files.notes import Notes
from gaitstream.files.source_file import READ_ERRORS, SourceFile, unreadable
from gaitstream.samples.errors import BadInput, TooLarge

_CONTAINERS = (gzipped, workbook, zipped, parquet, logger_json)
_DEEPEST = 3  # such as a gzipped table in an export in a study's zip
# Where the apps keep what they know about a recording, relative to its samples.
_SIDE_FILES = ("Metadata.csv", "meta/time.csv")


def find_sources(
    path: Path, max_unpacked_gb: float, stack: ExitStack, notes: Notes | None = None
) -> tuple[list[SourceFile], list[SourceFile]]:
    """The files under `path`, and an app's files beside it. They can be read until `stack` closes.

    Given `notes`, a container that cannot be opened is rejected there, and costs no other file.
    """
    try:
        if path.is_dir():
            paths = [file for file in sorted(path.rglob("*")) if not is_hidden(file.relative_to(path).parts)]
            files, beside = [_file(file) for file in paths if file.is_file()], []
        elif path.is_file():
            files = [_file(path, is_named=True)]
            beside = [_file(file) for name in _SIDE_FILES if (file := path.parent / name).is_file()]
        elif path.exists():
            raise BadInput(str(path), "This is not an ordinary file; save it as one.")
        else:
            raise BadInput(str(path), "There is no such file.")
    except OSError as error:
        raise unreadable(str(path), error) from None
    rejected = len(notes.faults) if notes else 0
    sources = [
        each for file in files for each in _opened(file, Unpacking(file, max_unpacked_gb, stack), 0, notes)
    ]
    if not sources and not (notes and len(notes.faults) > rejected):
        raise BadInput(str(path), "There is no file of samples in it. Export the recording again.")
    return sources, beside


def _file(path: Path, is_named: bool = False) -> SourceFile:
    return SourceFile.stored_at(path, PurePosixPath(path.as_posix()), is_named)


def _opened(source: SourceFile, unpacking: Unpacking, depth: int, notes: Notes | None) -> list[SourceFile]:
    try:
        if (members := _members(source, unpacking, depth)) is None:
            return [source]
        return [each for member in members for each in _opened(member, unpacking, depth + 1, notes)]
    except BadInput as fault:
        if notes is None or (depth and isinstance(fault, TooLarge)):  # a limit holds for the outermost file
            raise
        notes.reject(fault)
        return []


def _members(source: SourceFile, unpacking: Unpacking, depth: int) -> list[SourceFile] | None:
    """The files in a container, or None if this is no container."""
    head = source.first(4096)
    for container in _CONTAINERS:
        if container.matches(head):
            if depth == _DEEPEST:
                raise source.fault(f"This lies {_DEEPEST} containers deep. Unpack it and give the folder.")
            try:
                members: list[SourceFile] | None = container.members(source, unpacking)
            except READ_ERRORS as error:
                raise unreadable(str(source.path), error) from None
            if members is not None:
                return members
    return None
