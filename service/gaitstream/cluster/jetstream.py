"""The stream between API nodes and workers.

A batch is one message on `gaitstream.batches.<partition>.<patient key>`, which is deleted once a worker has
acknowledged it. One that is too large for a message goes to an object store, and the message names it.
"""

import logging
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from datetime import UTC, datetime, timedelta

import msgspec
import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import api, errors
from nats.js.object_store import ObjectStore

from gaitstream.samples.doubts import Sighting
from gaitstream.settings import CannotStart, Settings
from gaitstream.store.blocks import Block, unpack_block
from gaitstream.store.database import Unavailable
from gaitstream.store.jobs import PARTITIONS
from gaitstream.stream.intake import Batch

STREAM = "gaitstream"
BUCKET = "gaitstream-large"
_SUBJECTS = "gaitstream.batches"
_OBJECT_HEADER = "Gaitstream-Object"
_FORMAT = 1
_LARGEST_MESSAGE_BYTES = 256 * 1024
_MOST_MESSAGES = 5_000_000  # then batches are refused; it is 7 hours of 1,000 live patients
_ANSWER_S = 5
_REDELIVER_S = 10
_UNACKNOWLEDGED_PER_PARTITION = 32
_TRIES_FOR_AN_OBJECT = 3
_ORPHANED_AFTER = timedelta(hours=1)

_decode = msgspec.msgpack.Decoder(tuple[int, list[Block], list[Sighting]]).decode
_log = logging.getLogger(__name__)


class BatchStream:
    def __init__(self, client: Client, objects: ObjectStore) -> None:
        self._client = client
        self._jetstream = client.jetstream(timeout=_ANSWER_S)
        self._objects = objects

    @property
    def reconnections(self) -> int:
        return int(self._client.stats["reconnects"])

    async def publish(self, patient: int, batch: Batch) -> None:
        """On return, JetStream has stored it."""
        payload = msgspec.msgpack.encode((_FORMAT, batch.blocks, batch.seen))
        with self._translated():
            if len(payload) <= min(_LARGEST_MESSAGE_BYTES, self._client.max_payload):
                await self._jetstream.publish(_subject(patient), payload)
            else:
                name = f"{patient}-{secrets.token_hex(12)}"
                chunks = api.ObjectMetaOptions(
                    max_chunk_size=min(_LARGEST_MESSAGE_BYTES, self._client.max_payload)
                )
                await self._objects.put(name, payload, api.ObjectMeta(name=name, options=chunks))
                await self._jetstream.publish(_subject(patient), headers={_OBJECT_HEADER: name})

    async def subscribe(self, partition: int, on_message: Callable[[Msg], Awaitable[None]]) -> Subscription:
        """From a new consumer, which is given every message that the stream still holds.

        A server that crashes can bring back messages that the old one had acknowledged, and would then
        keep them for ever.
        """
        name, inbox = f"partition-{partition}", f"gaitstream.deliveries.{partition}"
        consumer = api.ConsumerConfig(
            durable_name=name,
            filter_subject=f"{_SUBJECTS}.{partition}.*",
            deliver_subject=inbox,
            ack_wait=_REDELIVER_S,
            max_ack_pending=_UNACKNOWLEDGED_PER_PARTITION,
        )
        with self._translated():
            with suppress(errors.NotFoundError):
                await self._jetstream.delete_consumer(STREAM, name)
            # First, or a frozen worker's subscription would be the only one to get what is waiting.
            subscription = await self._client.subscribe(inbox, cb=on_message)
            try:
                await self._jetstream.add_consumer(STREAM, consumer)
            except BaseException:
                await subscription.unsubscribe()
                raise
            return subscription

    async def open(self, message: Msg) -> Batch | None:
        """None for a large batch that has come back after its object was deleted, and so was committed."""
        payload = message.data
        if name := (message.headers or {}).get(_OBJECT_HEADER):
            with self._translated():
                try:
                    payload = (await self._objects.get(name)).data or b""
                except errors.NotFoundError:
                    if message.metadata.num_delivered < _TRIES_FOR_AN_OBJECT:  # a replica may lag
                        raise
                    _log.warning("a message's object is gone")
                    return None
        _, blocks, seen = _decode(payload)
        # Only a batch of one block is recent enough to be worth a place in the ring buffers.
        return Batch(unpack_block(blocks[0].data) if len(blocks) == 1 else (), blocks, seen)

    async def acknowledge(self, message: Msg) -> None:
        with self._translated():
            if name := (message.headers or {}).get(_OBJECT_HEADER):
                await message.ack_sync(_ANSWER_S)
                await self._delete_object(name)
            else:
                await message.ack()

    async def waiting(self, patient: int) -> int:
        """How many of a patient's batches no worker has committed yet."""
        with self._translated():
            info = await self._jetstream.stream_info(STREAM, _subject(patient))
        return sum((info.state.subjects or {}).values())

    async def purge(self, patient: int) -> None:
        """One by one: NATS 2.9's own purge makes a consumer skip other patients' messages."""
        with self._translated():
            with suppress(errors.NotFoundError):
                sequence = 0
                while True:
                    found = await self._jetstream.get_msg(STREAM, sequence + 1, _subject(patient), next=True)
                    sequence = found.seq or sequence + 1
                    with suppress(errors.APIError):  # a worker has just acknowledged it
                        await self._jetstream.delete_msg(STREAM, sequence)
            for info in await self._each_object():
                if _owner(info) == patient:
                    await self._delete_object(info.name)

    async def delete_orphans(self) -> None:
        """A process that dies between an object and its message leaves the object behind."""
        with self._translated():
            for info in await self._each_object():
                made = datetime.fromisoformat(str(info.mtime))
                if datetime.now(UTC) - made > _ORPHANED_AFTER and not await self.waiting(_owner(info)):
                    await self._delete_object(info.name)

    async def probe(self) -> None:
        with self._translated():
            await self._jetstream.stream_info(STREAM)

    async def _each_object(self) -> list[api.ObjectInfo]:
        try:
            return await self._objects.list(ignore_deletes=True)
        except errors.NotFoundError:
            return []

    async def _delete_object(self, name: str) -> None:
        with suppress(errors.NotFoundError):
            await self._objects.delete(name)

    @contextmanager
    def _translated(self) -> Iterator[None]:
        if not self._client.is_connected:  # or it would buffer the batch, and store it after refusing it
            raise Unavailable("NATS is away")
        try:
            yield
        except (nats.errors.Error, OSError, TimeoutError) as error:
            raise Unavailable(f"NATS: {error or type(error).__name__}") from error


def patient_of(message: Msg) -> int:
    return int(message.subject.rpartition(".")[2])


@asynccontextmanager
async def connect(settings: Settings) -> AsyncIterator[BatchStream]:
    if not settings.nats_url:
        raise CannotStart("GAITSTREAM_POSTGRES_URL needs GAITSTREAM_NATS_URL as well.")
    client = Client()
    try:
        try:
            await client.connect(
                settings.nats_url.get_secret_value().replace(",", " ").split(),
                name="gaitstream",
                error_cb=_note,
                max_reconnect_attempts=2,
                reconnect_time_wait=1,
                ping_interval=5,
            )
            client.options[
                "max_reconnect_attempts"
            ] = -1  # a wrong URL fails soon, but an outage is waited out
            objects = await _declare(client, settings.nats_replicas)
        except (nats.errors.Error, OSError, TimeoutError, ValueError) as error:
            raise CannotStart(
                f"NATS cannot be used ({type(error).__name__}); "
                "check GAITSTREAM_NATS_URL, and that JetStream is on."
            ) from None
        yield BatchStream(client, objects)
    finally:
        with suppress(Exception):
            await client.close()


async def _declare(client: Client, replicas: int) -> ObjectStore:
    """What is there already is left as its operator has set it."""
    jetstream = client.jetstream(timeout=_ANSWER_S)
    try:
        await jetstream.stream_info(STREAM)
    except errors.NotFoundError:
        await jetstream.add_stream(
            name=STREAM,
            subjects=[f"{_SUBJECTS}.*.*"],
            retention=api.RetentionPolicy.WORK_QUEUE,
            storage=api.StorageType.FILE,
            discard=api.DiscardPolicy.NEW,
            max_msgs=_MOST_MESSAGES,
            num_replicas=replicas,
        )
    try:
        return await jetstream.object_store(BUCKET)
    except errors.NotFoundError:
        return await jetstream.create_object_store(BUCKET, storage=api.StorageType.FILE, replicas=replicas)


async def _note(error: Exception) -> None:
    _log.warning("trouble with NATS", extra={"cause": type(error).__name__})


def _subject(patient: int) -> str:
    return f"{_SUBJECTS}.{patient % PARTITIONS}.{patient}"


def _owner(info: api.ObjectInfo) -> int:
    return int(info.name.partition("-")[0])
