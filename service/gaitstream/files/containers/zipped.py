"""Unpacks zips, ActiGraph's `.gt3x` among them."""

from functools import partial
from io import BytesIO
from pathlib import PurePosixPath

from gaitstream.files.containers.unpacking import Unpacking, is_hidden
from gaitstream.files.source_file import SourceFile

# An app's sound and pictures are large and are never read, so they do not count toward the limits.
_MEDIA = {".jpg", ".jpeg", ".png", ".heic", ".mp4", ".mov", ".m4a", ".caf", ".wav", ".3gp", ".pdf"}
_DOCUMENT_MARKS = {"[Content_Types].xml", "content.xml"}


def matches(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members(source: SourceFile, unpacking: Unpacking) -> list[SourceFile] | None:
    archive = unpacking.archive(source)
    if _DOCUMENT_MARKS & set(archive.namelist()):
        return None
    found = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
        if name.name and not member.filename.endswith(("/", "\\")) and not is_hidden(name.parts):
            found[name] = member
    read = {name: member for name, member in found.items() if name.suffix.lower() not in _MEDIA}
    unpacking.admit(source, list(read.values()))
    return [
        SourceFile(source.path / name, member.file_size, partial(archive.open, member), is_packed=True)
        if name in read
        else SourceFile(source.path / name, 0, BytesIO)
        for name, member in sorted(found.items())
    ]
