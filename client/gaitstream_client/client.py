"""The HTTP calls."""

import ipaddress
import math
import random
import re
import socket
import time
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Self
from urllib.parse import quote

import httpx

from gaitstream_client.batch import Stream, encode_batch
from gaitstream_client.errors import ClientError, NotAuthorized, Refused, Unavailable

Json = dict[str, Any]
Day = date | str | None

_FIRST_WAIT_S = 0.5
# A longer pause is the caller's to decide on: it gets `Unavailable` with the service's figure.
_LONGEST_WAIT_S = 60.0
_POLL_S = 0.1
_TRY_AGAIN = {408, 425, 429}


class Client:
    """A connection to one service with one token.

    A request that finds the service away or busy is repeated up to `retries` times, after `Retry-After`
    or a doubling pause. Repeating a batch is safe, since the service keeps each sample once.
    A service on this machine is reached directly, and any other through the environment's proxy.
    """

    def __init__(
        self,
        url: str,
        token: str,
        *,
        retries: int = 6,
        timeout_s: float = 30.0,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        token = token.strip().removeprefix("Bearer ").strip()
        if not re.fullmatch(r"[!-~]+", token):
            raise NotAuthorized("The token is empty or holds a space or a stray character; copy it again.")
        base_url = _base_url(url)
        self._http = httpx.Client(
            base_url=base_url,
            headers={"Authorization": f"Bearer {token}"},
            timeout=timeout_s,
            # A transport of its own takes no proxy from the environment, but still its certificates.
            transport=httpx.HTTPTransport() if is_this_machine(base_url.host) else None,
        )
        self._address = str(self._http.base_url).rstrip("/")
        self._retries = retries
        self._sleep = sleep

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def put_patient(
        self,
        id: str,
        timezone: str,
        height_m: float | None = None,
        leg_length_m: float | None = None,
        notes: str | None = None,
        simulated: bool | None = None,
        timezone_from: Day = None,
        site: str | None = None,
        monitoring: str | None = None,
    ) -> Json:
        """Create a patient or replace their settings. Needs the admin token."""
        settings = {
            "timezone": timezone,
            "height_m": height_m,
            "leg_length_m": leg_length_m,
            "notes": notes,
            "simulated": simulated,
            "timezone_from": timezone_from and str(timezone_from),
            "site": site,
            "monitoring": monitoring,
        }
        return self._call("PUT", _path(id), json=_given(settings))

    def create_token(
        self,
        scope: str,
        patient_id: str | None = None,
        *,
        site: str | None = None,
        label: str | None = None,
        expires_ms: int | None = None,
        email: str | None = None,
    ) -> Json:
        """Make an `ingest`, `read` or `clinician` token, and return its `id` and `token`. For the admin."""
        terms = {
            "patient_id": patient_id,
            "site": site,
            "label": label,
            "expires_ms": expires_ms,
            "email": email,
        }
        return self._call("POST", "tokens", json=_given({"scope": scope, **terms}))

    def revoke_token(self, token_id: str) -> None:
        self._call("DELETE", f"tokens/{quote(str(token_id), safe='')}")

    def send(self, patient_id: str, streams: Iterable[Stream], source: str | None = None) -> list[str]:
        """Send one batch and return the service's warnings. On return, the batch is on its disk.

        `source` names the collector, where two send one patient's device under one token.
        """
        return self.send_encoded(patient_id, encode_batch(streams, source))

    def send_encoded(self, patient_id: str, batch: bytes) -> list[str]:
        """Send a batch that `encode_batch` made earlier."""
        answer = self._call(
            "POST",
            _path(patient_id, "batches"),
            content=batch,
            headers={"Content-Type": "application/msgpack"},
        )
        return [str(warning) for warning in self._field(answer, "warnings")]

    def erase_samples(self, patient_id: str, start_ms: int, end_ms: int, device: str | None = None) -> int:
        """Erase a span's samples and their results for good, and return their count. For the admin."""
        span = _given({"start_ms": start_ms, "end_ms": end_ms, "device": device})
        return int(self._field(self._call("DELETE", _path(patient_id, "samples"), params=span), "samples"))

    def report_device(
        self,
        patient_id: str,
        device: str,
        battery_percent: float | None = None,
        packet_loss: float | None = None,
    ) -> None:
        """Show a device's battery (0 to 100) and share of lost packets (0 to 1) in the patient's status."""
        health = {"battery_percent": battery_percent, "packet_loss": packet_loss}
        self._call("PUT", _path(patient_id, "devices", device), json=health)

    def status(self, patient_id: str) -> Json:
        return self._call("GET", _path(patient_id, "status"))

    def wait_until_processed(self, patient_id: str, timeout_s: float = 120.0) -> Json:
        """Return the status once every sample sent shows in windows, walks and days."""
        for _ in range(math.ceil(timeout_s / _POLL_S) + 1):
            status = self.status(patient_id)
            if not self._field(status, "pending_windows"):
                return status
            self._sleep(_POLL_S)
        raise Unavailable(f"The service still has windows to process after {timeout_s:g} s; ask again later.")

    def windows(self, patient_id: str, first: Day = None, last: Day = None) -> list[Json]:
        """Every window from the local date `first` to `last`, both included."""
        return self._pages(patient_id, "windows", first, last)

    def walks(self, patient_id: str, first: Day = None, last: Day = None) -> list[Json]:
        """Every walk from the local date `first` to `last`, both included."""
        return self._pages(patient_id, "walks", first, last)

    def daily_speed(self, patient_id: str, first: Day = None, last: Day = None) -> Json:
        """The days from `first` to `last` and their summary; by default the latest 14 days."""
        return self._whole(_path(patient_id, "daily-speed"), params=_period(first, last))

    def alerts(self, patient_id: str | None = None) -> list[Json]:
        """All that a patient has had, or with no patient the open ones of everyone. The newest come first."""
        answer = (
            self._call("GET", "alerts") if patient_id is None else self._whole(_path(patient_id, "alerts"))
        )
        return list(self._field(answer, "alerts"))

    def acknowledge(self, patient_id: str, alert_id: str, note: str | None = None) -> Json:
        """Mark an alert as seen, or add a note to one that is. It stays open."""
        return self._call(
            "POST", _path(patient_id, "alerts", alert_id, "acknowledge"), json=_given({"note": note})
        )

    def put_visit(self, patient_id: str, name: str, first: date | str, last: date | str) -> Json:
        """Set a visit's local dates, both included, and return its figures."""
        return self._call("PUT", _path(patient_id, "visits", name), json=_period(first, last))

    def visits(self, patient_id: str) -> list[Json]:
        """Each visit's figures, the earliest first."""
        return list(self._field(self._call("GET", _path(patient_id, "visits")), "visits"))

    def exclude(
        self, patient_id: str, start_ms: int, end_ms: int, reason: str, device: str | None = None
    ) -> Json:
        """Take a span out of every figure, for one device or all. The answer holds its `id`."""
        span = {"start_ms": start_ms, "end_ms": end_ms, "reason": reason, "device": device}
        return self._call("POST", _path(patient_id, "exclusions"), json=_given(span))

    def delete_exclusion(self, patient_id: str, exclusion_id: str) -> None:
        self._call("DELETE", _path(patient_id, "exclusions", exclusion_id))

    def _whole(self, path: str, **request: Any) -> Json:
        """Ask until none of the answer waits for days to be remade. Each request remakes some."""
        while (answer := self._call("GET", path, **request)).get("up_to_date") is False:
            self._sleep(_POLL_S)
        return answer

    def _pages(self, patient_id: str, noun: str, first: Day, last: Day) -> list[Json]:
        items: list[Json] = []
        query = _period(first, last)
        while True:
            page = self._call("GET", _path(patient_id, noun), params=query)
            items += self._field(page, noun)
            if page.get("next") is None:
                return items
            query["cursor"] = str(page["next"])

    def _call(self, method: str, path: str, **request: Any) -> Json:
        for attempt in range(self._retries):
            try:
                return self._call_once(method, path, **request)
            except Unavailable as error:
                if error.retry_after_s is None:
                    self._sleep(min(_FIRST_WAIT_S * 2**attempt, _LONGEST_WAIT_S) * random.uniform(0.75, 1))
                elif error.retry_after_s <= _LONGEST_WAIT_S:
                    self._sleep(error.retry_after_s)
                else:
                    raise
        return self._call_once(method, path, **request)

    def _call_once(self, method: str, path: str, **request: Any) -> Json:
        try:
            response = self._http.request(method, path, **request)
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise Unavailable(
                f"The service at {self._address} does not answer ({cause}); "
                "check the URL and that it is running."
            ) from None
        status = response.status_code
        if status == httpx.codes.NO_CONTENT:
            return {}
        document = _document(response)
        if response.is_success:
            if document is None:
                raise self._stranger(status)
            return document

        detail = (document or {}).get("detail")
        if not isinstance(detail, str):
            detail = f"{self._address} answered {status} {response.reason_phrase}; check the URL."
        if status in _TRY_AGAIN or response.is_server_error:
            raise Unavailable(detail, status, _retry_after_s(response))
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise NotAuthorized(detail, status)
        raise Refused(detail, status)

    def _field(self, document: Json, name: str) -> Any:
        if name not in document:
            raise self._stranger(None)
        return document[name]

    def _stranger(self, status: int | None) -> Unavailable:
        """A Wi-Fi login page answers 200 to anything, which must not count as a stored batch."""
        return Unavailable(f"What answers at {self._address} is not gaitstream; check the URL.", status)


def _base_url(url: str) -> httpx.URL:
    problem = ClientError("The service's URL must look like http://127.0.0.1:8000 or https://host/path.")
    try:
        parsed = httpx.URL(url.strip())
        if parsed.scheme not in ("http", "https") or not parsed.host or parsed.userinfo or parsed.query:
            raise problem
    except (httpx.InvalidURL, UnicodeError):
        raise problem from None
    return parsed


def is_this_machine(host: str) -> bool:
    """Tell whether a host is a name or an address of the loopback, which no proxy can reach."""
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return True
    try:
        address = ipaddress.ip_address(host if ":" in host else socket.inet_aton(host))
    except (OSError, ValueError):
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _path(patient_id: str, *rest: str) -> str:
    if patient_id in ("", ".", "..") or re.search(r"[/\\\ud800-\udfff]", patient_id):
        raise Refused(f"{patient_id!r} cannot be a patient id; use 1 to 64 characters with no slash.")
    return "/".join(["patients", *(quote(part, safe="") for part in (patient_id, *rest))])


def _given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def _period(first: Day, last: Day) -> dict[str, str]:
    return {name: str(day) for name, day in _given({"from": first, "to": last}).items()}


def _document(response: httpx.Response) -> Json | None:
    try:
        document = response.json()
    except ValueError:
        return None
    return document if isinstance(document, dict) else None


def _retry_after_s(response: httpx.Response) -> float | None:
    header = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", header):
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
        return max(0.0, (moment - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return None
