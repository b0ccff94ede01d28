"""Tokens, of which only a hash is kept. They are random and long, so a plain SHA-256 is enough."""

import hashlib
import secrets
from typing import Literal, NamedTuple

from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.patients import Patient

Scope = Literal["admin", "ingest", "read", "clinician"]

_SELECT = """SELECT t.id, scope, p.id, created_ms, label, t.site, expires_ms, email FROM tokens t
    LEFT JOIN patients p ON p.key = t.patient LEFT JOIN labels ON token = t.id"""
_INSERT = """INSERT INTO tokens (id, digest, scope, patient, created_ms, site, expires_ms, email)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?)"""


class Grant(NamedTuple):
    """What a token may do. With no `patient_id` and no `site`, it holds for all patients."""

    id: str
    scope: Scope
    patient_id: str | None
    created_ms: int
    label: str | None
    site: str | None
    expires_ms: int | None
    email: str | None

    @property
    def name(self) -> str:
        return self.label or self.id

    def covers(self, patient: Patient) -> bool:
        return self.patient_id in (None, patient.id) and self.site in (None, patient.profile.site)


def new_secret() -> str:
    return f"gs_{secrets.token_urlsafe(32)}"


class Tokens(TableGroup):
    async def create(
        self,
        scope: Scope,
        patient_key: int | None,
        label: str | None = None,
        site: str | None = None,
        expires_ms: int | None = None,
        email: str | None = None,
    ) -> tuple[str, str]:
        """Make a token, and return its id and its secret.

        A label outlives its token, for the audit log. It goes with the token's patient, whom it may name.
        """
        id, secret = secrets.token_hex(8), new_secret()
        labels = [(id, label, patient_key)] if label else []
        await self._write(
            (_INSERT, [(id, _digest(secret), scope, patient_key, self._clock(), site, expires_ms, email)]),
            ("INSERT INTO labels (token, label, patient) VALUES (?, ?, ?)", labels),
        )
        return id, secret

    async def set_admin(self, secret: str) -> None:
        if not (grant := await self.find(secret)) or grant.scope != "admin":
            await self._write(
                (
                    f"{_INSERT} ON CONFLICT (id) DO UPDATE SET digest = excluded.digest",
                    [("admin", _digest(secret), "admin", None, self._clock(), None, None, None)],
                )
            )

    async def find(self, secret: str) -> Grant | None:
        row = await self._look_up(f"{_SELECT} WHERE digest = ?", _digest(secret))
        return Grant(*row) if row else None

    async def get(self, id: str) -> Grant | None:
        row = await self._look_up(f"{_SELECT} WHERE t.id = ?", id)
        return Grant(*row) if row else None

    async def all(self) -> list[Grant]:
        """Every token but the admin's."""
        rows = await self._fetch(f"{_SELECT} WHERE scope != 'admin' ORDER BY created_ms, t.id")
        return [Grant(*row) for row in rows]

    async def emails_for(self, patient: Patient) -> list[str]:
        """The addresses, each once, of the tokens that reach a patient now."""
        sql = f"{_SELECT} WHERE email IS NOT NULL AND (expires_ms IS NULL OR expires_ms > ?)"
        grants = [Grant(*row) for row in await self._fetch(sql, self._clock())]
        return sorted({grant.email for grant in grants if grant.email and grant.covers(patient)})

    async def revoke(self, id: str) -> bool:
        if not (grant := await self.get(id)) or grant.scope == "admin":
            return False
        await self._write(("DELETE FROM tokens WHERE id = ?", [(id,)]))
        return True


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
