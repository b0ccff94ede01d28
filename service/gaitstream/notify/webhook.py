"""Delivers the outbox to the webhook, signed as the Standard Webhooks specification describes."""

import base64
import hmac
import logging

from gaitstream.clock import HOUR_MS
from gaitstream.process import metrics
from gaitstream.store.store import Store
from gaitstream.store.tables.outbox import Notification

_FIRST_DELAY_MS = 2000
_MOST_ATTEMPTS = 80  # doubling up to an hour apart: about three days
_TIMEOUT_S = 10

_log = logging.getLogger(__name__)


def signing_key(secret: str) -> bytes:
    """The key in a secret, which is `whsec_` and Base64 (padded or not), or else plain text."""
    if secret.startswith("whsec_"):
        encoded = secret.removeprefix("whsec_").rstrip("=")
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    return secret.encode()


async def deliver(store: Store, url: str, secret: str) -> None:
    """Post each due event at least once, following no redirect. A repeat has the same `webhook-id`."""
    if not (due := await store.outbox.due()):
        return
    import httpx  # slow to load, and most processes never deliver

    async with httpx.AsyncClient(timeout=_TIMEOUT_S) as http:
        for notification in due:
            headers = signed_headers(notification, signing_key(secret), store.clock() // 1000)
            try:
                async with http.stream("POST", url, content=notification.body, headers=headers) as response:
                    failure = None if response.is_success else f"status {response.status_code}"
            except httpx.HTTPError as error:
                failure = type(error).__name__
            last = notification.attempts + 1 >= _MOST_ATTEMPTS
            metrics.WEBHOOKS.labels("delivered" if not failure else "abandoned" if last else "failed").inc()
            if failure:
                _log.warning("webhook not delivered", extra={"cause": failure, "abandoned": last})
            if failure and not last:
                await store.outbox.postpone(
                    notification.id, min(_FIRST_DELAY_MS << notification.attempts, HOUR_MS)
                )
            else:
                await store.outbox.remove(notification.id)


def signed_headers(notification: Notification, key: bytes, now_s: int) -> dict[str, str]:
    signature = hmac.digest(key, f"{notification.id}.{now_s}.".encode() + notification.body, "sha256")
    return {
        "Content-Type": "application/json",
        "webhook-id": notification.id,
        "webhook-timestamp": str(now_s),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
