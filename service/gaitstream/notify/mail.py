"""Mails each new alert to the clinicians who reach its patient. A mail holds no figure and no note."""

import asyncio
import re
import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.message import EmailMessage
from email.policy import SMTP
from typing import Self
from urllib.parse import quote, unquote, urlsplit

import msgspec

from gaitstream.notify.delivery import NotDelivered, deliver
from gaitstream.notify.events import KIND_NAMES, NewAlert
from gaitstream.process import metrics
from gaitstream.store.store import Store
from gaitstream.store.tables.outbox import Notification

_TIMEOUT_S = 10
_PORTS = {"smtp": 25, "smtps": 465}
_THIS_MACHINE = "localhost", "127.0.0.1", "::1"
_ADDRESS = re.compile(r"[\w!#$%&'*+/^`{|}~-]+(\.[\w!#$%&'*+/^`{|}~-]+)*@[\w-]+(\.[\w-]+)*", re.ASCII)
_FITS_A_HEADER = re.compile(r"[\w .-]+")  # any other id is given in the body alone
_POLICY = SMTP.clone(cte_type="7bit", max_line_length=998)  # so that a link is not broken


def checked_address(text: str) -> str:
    if len(text := text.strip()) > 254 or not _ADDRESS.fullmatch(text):
        raise ValueError("give one plain address in ASCII, such as ward4@example.org")
    return text


@dataclass(frozen=True, slots=True)
class MailServer:
    host: str
    port: int
    is_tls: bool  # from the start, and not by STARTTLS
    user: str
    password: str

    @classmethod
    def at(cls, url: str) -> Self:
        """Read a URL. The error does not quote it, since it may hold a password."""
        with suppress(ValueError):
            parts = urlsplit(url.strip())
            user, password = unquote(parts.username or ""), unquote(parts.password or "")
            is_plain = parts.path in ("", "/") and not (parts.query or parts.fragment)
            if parts.scheme in _PORTS and parts.hostname and is_plain and (user + password).isascii():
                parts.hostname.encode("idna")
                port = parts.port or _PORTS[parts.scheme]
                return cls(parts.hostname, port, parts.scheme == "smtps", user, password)
        raise ValueError(
            "give smtp://host:port or smtps://host:port; a user:password@ before the host is ASCII, and "
            "percent-encoded"
        )

    def send(self, message: EmailMessage, own_name: str) -> None:
        """Send one message. It leaves this machine by TLS if that is offered, and a password only so."""
        trust, address = ssl.create_default_context(), (self.host, self.port, own_name)
        with closing(
            smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_S, context=trust)
            if self.is_tls
            else smtplib.SMTP(*address, timeout=_TIMEOUT_S)
        ) as smtp:
            smtp.ehlo_or_helo_if_needed()
            is_remote, offers_tls = self.host not in _THIS_MACHINE, smtp.has_extn("starttls")
            if not self.is_tls and ((offers_tls or is_remote) if self.user else (offers_tls and is_remote)):
                smtp.starttls(context=trust)
            if self.user:
                smtp.login(self.user, self.password)
            smtp.send_message(message)
            with suppress(OSError):  # the message has been taken
                smtp.quit()


@dataclass(frozen=True, slots=True)
class Mail:
    store: Store
    server: MailServer
    sender: str
    public_url: str

    async def deliver(self) -> None:
        await deliver(self.store, "mail", self._send, metrics.MAILS)

    async def _send(self, notification: Notification) -> bool:
        """Send one mail, unless its reader's token no longer reaches the patient."""
        patient = await self.store.patients.by_key(notification.patient)
        if not patient or notification.recipient not in await self.store.tokens.emails_for(patient):
            return False
        own_name = self.sender.partition("@")[2]
        try:
            await asyncio.to_thread(self.server.send, self._message(notification, own_name), own_name)
        except OSError as error:
            raise NotDelivered(f"{type(error).__name__} {getattr(error, 'smtp_code', '')}".strip()) from None
        return True

    def _message(self, notification: Notification, domain: str) -> EmailMessage:
        alert = msgspec.json.decode(notification.body, type=NewAlert)
        id, name = alert.patient_id, KIND_NAMES[alert.kind]
        message = EmailMessage(_POLICY)
        message["From"], message["To"] = self.sender, notification.recipient
        message["Subject"] = f"gaitstream: {name}" + f", patient {id}" * bool(_FITS_A_HEADER.fullmatch(id))
        message["Date"] = datetime.fromtimestamp(self.store.clock() // 1000, UTC)
        message["Message-ID"] = f"<{notification.id}@{domain}>"  # a repeat has the same
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(
            f"A patient has a new alert.\n\nPatient: {id}\nAlert: {name} ({alert.kind})\n\n"
            f"{self.public_url.rstrip('/')}/#/patients/{quote(id, safe='')}/alerts\n"
        )
        return message
