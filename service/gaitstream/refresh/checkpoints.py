"""Packs a checkpoint with its basis: a text that names all it rests on, beside what it sums up."""

from typing import TypeVar

import msgspec

T = TypeVar("T")

_read_parts = msgspec.msgpack.Decoder(tuple[str, msgspec.Raw]).decode


def pack_checkpoint(basis: str, content: object) -> bytes:
    return msgspec.msgpack.encode((basis, content))


def open_checkpoint(data: bytes | None, basis: str, kind: type[T]) -> T | None:
    """The content, or None if it has another basis, as when another version wrote it."""
    if not data:
        return None
    own_basis, content = _read_parts(data)
    return msgspec.msgpack.decode(content, type=kind) if own_basis == basis else None
