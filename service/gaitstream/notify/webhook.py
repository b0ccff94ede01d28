"""Delivers the outbox to the webhook, signed as the Standard Webhooks specification describes."""

import base64
import hmac
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from ssl import SSLContext

import msgspec

from gaitstream.notify.delivery import NotDelivered, deliver
from gaitstream.process import metrics
from gaitstream.store.store import Store
from gaitstream.store.tables.outbox import Notification

_TIMEOUT_S = 10


def signing_key(secret: str) -> bytes:
    """The key in a secret, which is `whsec_` and Base64 (padded or not), or else plain text."""
    if secret.startswith("whsec_"):
        encoded = secret.removeprefix("whsec_").rstrip("=")
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    return secret.encode()


@dataclass(frozen=True, slots=True)
class Webhook:
    store: Store
    url: str
    secret: str
    types: Collection[str]  # of the events that the receiver wants

    async def deliver(self) -> None:
        await deliver(self.store, "webhook", self._post, metrics.WEBHOOKS)

    async def _post(self, notification: Notification) -> bool:
        """Post an event if it is wanted, following no redirect. A repeat has the same `webhook-id`."""
        if msgspec.json.decode(notification.body)["type"] not in self.types:
            return False
        import httpx  # slow to load, and most processes never deliver

        from gaitstream_client.client import is_this_machine

        by_proxy = not is_this_machine(httpx.URL(self.url).host)
        headers = signed_headers(notification, signing_key(self.secret), self.store.clock() // 1000)
        try:
            async with (
                httpx.AsyncClient(timeout=_TIMEOUT_S, verify=_trust(), trust_env=by_proxy) as http,
                http.stream("POST", self.url, content=notification.body, headers=headers) as response,
            ):
                if not response.is_success:
                    raise NotDelivered(f"status {response.status_code}")
        except httpx.HTTPError as error:
            raise NotDelivered(type(error).__name__) from None
        return True


@cache  # certificates are slow to load
def _trust() -> SSLContext:
    import httpx

    return httpx.create_ssl_context()


def signed_headers(notification: Notification, key: bytes, now_s: int) -> dict[str, str]:
    signature = hmac.digest(key, f"{notification.id}.{now_s}.".encode() + notification.body, "sha256")
    return {
        "Content-Type": "application/json",
        "webhook-id": notification.id,
        "webhook-timestamp": str(now_s),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
