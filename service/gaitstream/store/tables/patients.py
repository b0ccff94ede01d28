"""Patients and their settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

import msgspec

from gaitstream.store.engines.database import Conflict, Row, Statement
from gaitstream.store.tables.audit import FORGET_ERASED, Changes, differences
from gaitstream.store.tables.days import alerts_due
from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.jobs import reprocess_sql
from gaitstream.store.tables.visits import StoredVisit, upsert_visits
from gaitstream_models.inference.manifest import reads_leg_length

_SETTINGS = "timezone", "height_m", "leg_length_m", "notes", "site", "monitoring"
_COLUMNS = f"key, id, earlier_timezones, revision, withdrawn_ms, simulated, {', '.join(_SETTINGS)}"

Monitoring = Literal["always", "visits"]  # when a device is meant to be worn
Zones = tuple[tuple[date, str], ...]  # in order: each earlier zone, after the date on which it ceased
read_zones = msgspec.json.Decoder(Zones).decode


@dataclass(frozen=True, slots=True)
class Profile:
    timezone: str
    height_m: float | None = None
    leg_length_m: float | None = None
    notes: str = ""
    simulated: bool = False
    site: str | None = None
    monitoring: Monitoring = "always"


@dataclass(frozen=True, slots=True)
class Patient:
    """An enrolled patient. `key` is never used twice, so an erased patient's rows reach no namesake."""

    key: int
    id: str
    profile: Profile
    earlier_timezones: Zones = ()
    revision: int = 0  # rises with each change that bears on all of their days
    withdrawn_ms: int | None = None

    def changes_from(self, old: "Patient | None") -> Changes:
        """The settings that differ from an earlier state's. A new patient's differ from the defaults."""
        old = old or Patient(self.key, self.id, Profile(""))
        zones = ({"earlier_timezones": each.earlier_timezones} for each in (old, self))
        return differences(old.profile, self.profile) | differences(*zones)


def bump_revision(patient: int) -> Statement:
    return "UPDATE patients SET revision = revision + 1 WHERE key = ?", [(patient,)]


class Patients(TableGroup):
    async def get(self, id: str) -> Patient | None:
        row = await self._look_up(f"SELECT {_COLUMNS} FROM patients WHERE id = ?", id)
        return _patient(row) if row else None

    async def by_key(self, key: int) -> Patient | None:
        row = await self._look_up(f"SELECT {_COLUMNS} FROM patients WHERE key = ?", key)
        return _patient(row) if row else None

    async def all(self) -> list[Patient]:
        rows = await self._fetch(f"SELECT {_COLUMNS} FROM patients")
        return sorted(map(_patient, rows), key=lambda patient: patient.id)

    async def sites(self) -> list[str]:
        return sorted(await self._fetch_column("SELECT DISTINCT site FROM patients WHERE site IS NOT NULL"))

    async def put(self, id: str, profile: Profile, timezone_from: date | None = None) -> Patient:
        """Add or change a patient. A new size that the models read queues their stored samples again."""
        await self._write(*await self._upserts(id, profile, timezone_from))
        if not (patient := await self.get(id)):
            raise Conflict("the patient was erased meanwhile")
        return patient

    async def enrol(self, profiles: Mapping[str, Profile], visits: Iterable[tuple[str, StoredVisit]]) -> None:
        """Add or change many patients and their visits, by id: all of them, or none."""
        statements = [each for id, profile in profiles.items() for each in await self._upserts(id, profile)]
        await self._write(*statements, *upsert_visits(visits))

    async def withdraw(self, key: int) -> None:
        """Mark a patient as withdrawn. Their tokens and unsent notifications go, and their data stays."""
        sql = "UPDATE patients SET withdrawn_ms = ? WHERE key = ? AND withdrawn_ms IS NULL"
        await self._write(
            (sql, [(self._clock(), key)]),
            ("DELETE FROM tokens WHERE patient = ?", [(key,)]),
            ("DELETE FROM notifications WHERE patient = ?", [(key,)]),
            alerts_due("key = ?", key),
        )

    async def reinstate(self, key: int) -> None:
        sql = "UPDATE patients SET withdrawn_ms = NULL WHERE key = ?"
        await self._write((sql, [(key,)]), alerts_due("key = ?", key))

    async def _upserts(self, id: str, new: Profile, timezone_from: date | None = None) -> list[Statement]:
        old = await self.get(id)
        zones = msgspec.json.encode(_earlier_zones(old, new.timezone, timezone_from) if old else ()).decode()
        resized = "id = ? AND (COALESCE(height_m, -1.0) != ? OR COALESCE(leg_length_m, -1.0) != ?)"
        leg_length_m = (old.profile if old and await self._leg_length_is_unread() else new).leg_length_m
        size = id, new.height_m or -1.0, leg_length_m or -1.0
        settings = new.timezone, new.height_m, new.leg_length_m, new.notes, int(new.simulated), new.site
        return [
            (reprocess_sql(resized), [size]),
            alerts_due(f"({resized}) OR (id = ? AND monitoring != ?)", *size, id, new.monitoring),
            (
                """INSERT INTO patients (id, timezone, height_m, leg_length_m, notes, simulated, site,
                monitoring, earlier_timezones) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
                ON CONFLICT (id) DO UPDATE SET monitoring = excluded.monitoring,
                timezone = excluded.timezone, height_m = excluded.height_m, notes = excluded.notes,
                leg_length_m = excluded.leg_length_m, simulated = excluded.simulated, site = excluded.site,
                earlier_timezones = excluded.earlier_timezones, revision = patients.revision + CASE
                WHEN patients.timezone = excluded.timezone
                AND patients.earlier_timezones = excluded.earlier_timezones THEN 0 ELSE 1 END""",
                [(id, *settings, new.monitoring, zones)],
            ),
        ]

    async def _leg_length_is_unread(self) -> bool:
        """Whether models have run here, and none of them reads leg length."""
        versions = [version for (version,) in await self._fetch_few("SELECT version FROM models")]
        return bool(versions) and not any(map(reads_leg_length, versions))

    async def erase(self, key: int) -> None:
        """Delete all of a patient. Samples go a slice at a time, so that others' batches do not wait."""
        await self._write(("DELETE FROM tokens WHERE patient = ?", [(key,)]))
        some = "SELECT id FROM blocks WHERE patient = ? LIMIT"
        while await self._look_up(f"{some} 1", key):
            await self._write((f"DELETE FROM blocks WHERE id IN ({some} 200)", [(key,)]))
        await self._write(("DELETE FROM patients WHERE key = ?", [(key,)]), FORGET_ERASED)


def _earlier_zones(old: Patient, timezone: str, first: date | None) -> Zones:
    """The earlier zones after a change. With no date, the new zone is a correction for every day."""
    if first is None:
        return old.earlier_timezones if timezone == old.profile.timezone else ()
    kept = tuple((ceased, zone) for ceased, zone in old.earlier_timezones if ceased < first)
    last = next((zone for ceased, zone in old.earlier_timezones if ceased >= first), old.profile.timezone)
    return kept if last == timezone else (*kept, (first, last))


def _patient(row: Row) -> Patient:
    key, id, zones, revision, withdrawn_ms, simulated, *settings = row
    profile = Profile(**dict(zip(_SETTINGS, settings, strict=True)), simulated=bool(simulated))
    return Patient(key, id, profile, read_zones(zones), revision, withdrawn_ms)
