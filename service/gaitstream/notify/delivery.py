"""Delivers the outbox: each message at least once, with retries over about three days."""

import logging
from collections.abc import Awaitable, Callable

from prometheus_client import Counter

from gaitstream.clock import HOUR_MS
from gaitstream.store.store import Store
from gaitstream.store.tables.outbox import Channel, Notification

_FIRST_DELAY_MS = 2000
_MOST_ATTEMPTS = 80  # doubling up to an hour apart

_log = logging.getLogger(__name__)


class NotDelivered(Exception):
    """An attempt failed. The message is its cause, and names no patient and no address."""


async def deliver(
    store: Store, channel: Channel, send: Callable[[Notification], Awaitable[bool]], attempts: Counter
) -> None:
    """Send all of a channel's due messages. `send` returns False for one that is not wanted."""
    while due := await store.outbox.due(channel):
        for notification in due:
            try:
                if await send(notification):
                    attempts.labels("delivered").inc()
            except NotDelivered as error:
                last = notification.attempts + 1 >= _MOST_ATTEMPTS
                attempts.labels("abandoned" if last else "failed").inc()
                _log.warning(f"{channel} not delivered", extra={"cause": str(error), "abandoned": last})
                if not last:
                    delay_ms = min(_FIRST_DELAY_MS << notification.attempts, HOUR_MS)
                    await store.outbox.postpone(notification.id, delay_ms)
                    continue
            await store.outbox.remove(notification.id)
