"""The JetStream stream that carries batches from API nodes to workers.

A batch is one message on `gaitstream.batches.<partition>.<patient key>`, which is deleted once a worker has
acknowledged it. One that is too large for a message is kept in parts, and the message names them.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager, suppress

import msgspec
import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import api, errors
from nats.js.object_store import ObjectStore

from gaitstream.cluster.parts import BUCKET, Parts
from gaitstream.samples.batch_checks import DeviceCheck
from gaitstream.settings import CannotStart, Settings
from gaitstream.store.codecs.blocks import Block
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.tables.jobs import PARTITIONS
from gaitstream.stream.intake import Batch

STREAM = "gaitstream"
_SUBJECTS = "gaitstream.batches"
_FORMAT = 1
_LARGEST_MESSAGE_BYTES = 256 * 1024
_MOST_MESSAGES = 5_000_000  # then batches are refused; it is 7 hours of 1,000 live patients
_ANSWER_S = 5
_MANY_ANSWERS_S = 60  # for work that takes a request for each part or message
REDELIVER_S = 10
_UNACKNOWLEDGED_PER_PARTITION = 32
_TRIES_FOR_PARTS = 3
_TRIES_FOR_A_LEADER = 10
_ORPHANED_AFTER_S = 3600

_decode = msgspec.msgpack.Decoder(tuple[int, list[Block], list[DeviceCheck]]).decode
_log = logging.getLogger(__name__)


class BatchStream:
    def __init__(self, client: Client, objects: ObjectStore) -> None:
        self._client = client
        self._jetstream = client.jetstream(timeout=_ANSWER_S)
        self._parts = Parts(self._jetstream, objects)

    @property
    def reconnections(self) -> int:
        return int(self._client.stats["reconnects"])

    async def publish(self, patient: int, batch: Batch) -> None:
        """Publish a batch. On return, JetStream has stored it."""
        payload = msgspec.msgpack.encode((_FORMAT, batch.blocks, batch.checks))
        largest = min(_LARGEST_MESSAGE_BYTES, self._client.max_payload)
        async with self._requesting(_MANY_ANSWERS_S):
            if len(payload) <= largest:
                await self._jetstream.publish(_subject(patient), payload)
            else:
                headers = await self._parts.put(patient, payload, largest)
                await self._jetstream.publish(_subject(patient), headers=headers)

    async def subscribe(self, partition: int, on_message: Callable[[Msg], Awaitable[None]]) -> Subscription:
        """Subscribe to a partition by a new consumer, which gets every message that the stream holds.

        A server that crashes can bring back messages that the old one had acknowledged, and would then
        keep them for ever.
        """
        name, inbox = f"partition-{partition}", f"gaitstream.deliveries.{partition}"
        consumer = api.ConsumerConfig(
            durable_name=name,
            filter_subject=f"{_SUBJECTS}.{partition}.*",
            deliver_subject=inbox,
            ack_wait=REDELIVER_S,
            max_ack_pending=_UNACKNOWLEDGED_PER_PARTITION,
        )
        async with self._requesting():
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

    async def unsubscribe(self, subscriptions: Iterable[Subscription]) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                for subscription in subscriptions:
                    with suppress(nats.errors.Error):
                        await subscription.unsubscribe()

    async def still_working(self, messages: Iterable[Msg]) -> None:
        """Put off these messages' redelivery. It must be called again within REDELIVER_S."""
        async with self._requesting():
            for message in messages:
                if not message.is_acked:
                    await message.in_progress()

    async def open(self, message: Msg) -> Batch | None:
        """A message's batch, or None for a large one whose parts are gone, since it was already committed."""
        payload = message.data
        if not payload:
            async with self._requesting(_MANY_ANSWERS_S):
                try:
                    payload = await self._parts.get(message.headers or {})
                except errors.NotFoundError:
                    if message.metadata.num_delivered < _TRIES_FOR_PARTS:  # a replica may lag
                        raise
                    _log.warning("a message's parts are gone")
                    return None
        _, blocks, checks = _decode(payload)
        return Batch(blocks, checks)

    async def acknowledge(self, message: Msg) -> None:
        async with self._requesting():
            if message.data:
                await message.ack()
            else:
                await message.ack_sync(_ANSWER_S)
                await self._parts.delete(message.headers or {})

    async def waiting(self, patient: int) -> int:
        """How many of a patient's batches no worker has committed yet."""
        async with self._requesting():
            info = await self._jetstream.stream_info(STREAM, _subject(patient))
        return sum((info.state.subjects or {}).values())

    async def purge(self, patient: int) -> None:
        """Delete a patient's messages one by one: NATS 2.9's own purge makes a consumer skip others'."""
        async with self._requesting(_MANY_ANSWERS_S):
            with suppress(errors.NotFoundError):
                sequence = 0
                while True:
                    found = await self._jetstream.get_msg(STREAM, sequence + 1, _subject(patient), next=True)
                    sequence = found.seq or sequence + 1
                    with suppress(errors.APIError):  # a worker has just acknowledged it
                        await self._jetstream.delete_msg(STREAM, sequence)
            for stored in await self._parts.stored():
                if stored.patient in (patient, None):
                    await self._parts.purge(stored.name)

    async def delete_orphans(self) -> None:
        """Delete the parts left by a process that died between a batch's parts and its message."""
        async with self._requesting(_MANY_ANSWERS_S):
            for name, patient, made_s in await self._parts.stored():
                if time.time() - made_s > _ORPHANED_AFTER_S and not (patient and await self.waiting(patient)):
                    await self._parts.purge(name)

    async def probe(self) -> None:
        async with self._requesting():
            await self._jetstream.stream_info(STREAM)

    @asynccontextmanager
    async def _requesting(self, within_s: float = 2 * _ANSWER_S) -> AsyncIterator[None]:
        """Bound a wait on NATS, since several of nats-py's calls have no timeout of their own."""
        if not self._client.is_connected:  # or it would buffer the batch, and store it after refusing it
            raise Unavailable("NATS is away")
        try:
            async with asyncio.timeout(within_s):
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
                error_cb=_log_error,
                max_reconnect_attempts=2,
                reconnect_time_wait=1,
                ping_interval=5,
            )
            # A wrong URL fails soon, but an outage is waited out.
            client.options["max_reconnect_attempts"] = -1
            objects = await _declare_once_elected(client, settings.nats_replicas)
        except (nats.errors.Error, OSError, TimeoutError, ValueError) as error:
            raise CannotStart(
                f"NATS cannot be used ({type(error).__name__}); "
                "check GAITSTREAM_NATS_URL, and that JetStream is on."
            ) from None
        yield BatchStream(client, objects)
    finally:
        with suppress(Exception):
            await asyncio.wait_for(client.close(), _ANSWER_S)


async def _declare_once_elected(client: Client, replicas: int) -> ObjectStore:
    """Declare the stream, with retries: servers that have just started refuse until they have a leader."""
    for _ in range(_TRIES_FOR_A_LEADER if replicas > 1 else 0):
        with suppress(errors.APIError, TimeoutError):
            return await _declare(client, replicas)
        await asyncio.sleep(1)
    return await _declare(client, replicas)


async def _declare(client: Client, replicas: int) -> ObjectStore:
    """Make the stream and the object store if they are missing. An operator's own are left as they are."""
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


async def _log_error(error: Exception) -> None:
    _log.warning("trouble with NATS", extra={"cause": type(error).__name__})


def _subject(patient: int) -> str:
    return f"{_SUBJECTS}.{patient % PARTITIONS}.{patient}"
