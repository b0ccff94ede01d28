"""Batches too large for one message, kept in parts in a JetStream object store's stream.

nats-py's own object calls are not used to write or read them: its `get` waits for ever for a part that has
been deleted, and its `put` names the parts at random, so that a half-written object has no owner. Here a
part's subject names its patient and its age, and every call is one request with a timeout.
"""

import secrets
import time
from contextlib import suppress
from typing import NamedTuple

from nats.js import JetStreamContext, errors
from nats.js.object_store import ObjectStore

BUCKET = "gaitstream-large"
_STREAM = f"OBJ_{BUCKET}"
_PARTS = f"$O.{BUCKET}.C."
_COUNTED = "Gaitstream-Parts"
_OBJECT = "Gaitstream-Object"  # in messages of the first release, which are still read


class StoredBatch(NamedTuple):
    """A large batch with parts in the store. `patient` is None if the first release left it half written."""

    name: str
    patient: int | None
    made_s: int


class Parts:
    def __init__(self, jetstream: JetStreamContext, objects: ObjectStore) -> None:
        self._jetstream = jetstream
        self._objects = objects

    async def put(self, patient: int, payload: bytes, part_bytes: int) -> dict[str, str]:
        """Store a payload in parts, and return the headers of the message that stands for it."""
        name = f"{patient}-{int(time.time())}-{secrets.token_hex(8)}"
        starts = range(0, len(payload), part_bytes)
        for start in starts:
            await self._jetstream.publish(_PARTS + name, payload[start : start + part_bytes])
        return {_COUNTED: f"{name} {len(starts)}"}

    async def get(self, headers: dict[str, str]) -> bytes:
        """Join the parts that these headers name. Raises NotFoundError if any is gone."""
        name, count = await self._name_and_count(headers)
        parts, sequence = [], 0
        for _ in range(count):
            part = await self._jetstream.get_msg(_STREAM, sequence + 1, _PARTS + name, next=True)
            parts.append(part.data or b"")
            sequence = part.seq or sequence + 1
        return b"".join(parts)

    async def delete(self, headers: dict[str, str]) -> None:
        with suppress(errors.NotFoundError):
            await self.purge((await self._name_and_count(headers))[0])

    async def purge(self, name: str) -> None:
        await self._jetstream.purge_stream(_STREAM, subject=_PARTS + name)

    async def stored(self) -> list[StoredBatch]:
        """Every batch that has a part here, whole or not."""
        info = await self._jetstream.stream_info(_STREAM, f"{_PARTS}*")
        names = [subject.removeprefix(_PARTS) for subject in info.state.subjects or ()]
        fields = {name: name.split("-") for name in names if "-" in name}
        stored = [
            StoredBatch(name, int(patient), int(made_s)) for name, (patient, made_s, *_) in fields.items()
        ]
        if older := [name for name in names if "-" not in name]:
            owners: dict[str | None, int] = {}
            with suppress(errors.NotFoundError):
                objects = await self._objects.list(ignore_deletes=True)
                owners = {each.nuid: int(each.name.partition("-")[0]) for each in objects}
            stored += [StoredBatch(name, owners.get(name), 0) for name in older]
        return stored

    async def _name_and_count(self, headers: dict[str, str]) -> tuple[str, int]:
        if counted := headers.get(_COUNTED):
            name, count = counted.split()
            return name, int(count)
        info = await self._objects.get_info(headers[_OBJECT])
        return str(info.nuid), info.chunks or 0
