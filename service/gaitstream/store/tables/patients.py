"""Patients and their settings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import msgspec

from gaitstream.store.engines.database import Conflict, Row, Statement
from gaitstream.store.tables.group import EACH_KEY, TableGroup
from gaitstream.store.tables.jobs import reprocess_sql
from gaitstream.store.tables.visits import StoredVisit, upsert_visits
from gaitstream_models.windows import WINDOW_MS

_COLUMNS = """key, id, timezone, height_m, leg_length_m, notes, simulated, site, earlier_timezones, revision,
    withdrawn_ms"""
_SHARE_IF_UNKNOWN = 0.15  # how far someone may be from the size that a model assumes when it is told none

Zones = tuple[tuple[date, str], ...]  # in order: each earlier zone, after the date on which it ceased
_read_zones = msgspec.json.Decoder(Zones).decode


@dataclass(frozen=True, slots=True)
class Profile:
    timezone: str
    height_m: float | None = None
    leg_length_m: float | None = None
    notes: str = ""
    simulated: bool = False
    site: str | None = None


@dataclass(frozen=True, slots=True)
class Patient:
    """An enrolled patient. `key` is never used twice, so an erased patient's rows reach no namesake."""

    key: int
    id: str
    profile: Profile
    earlier_timezones: Zones = ()
    revision: int = 0  # rises with each change that bears on all of their days
    withdrawn_ms: int | None = None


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

    async def put(self, id: str, profile: Profile, timezone_from: date | None = None) -> Patient:
        """Add or change a patient. A new height or leg length queues their stored samples again."""
        await self._write(*await self._upserts(id, profile, timezone_from))
        if not (patient := await self.get(id)):
            raise Conflict("the patient was erased meanwhile")
        return patient

    async def enrol(self, profiles: Mapping[str, Profile], visits: Iterable[tuple[str, StoredVisit]]) -> None:
        """Add or change many patients and their visits, by id: all of them, or none."""
        statements = [each for id, profile in profiles.items() for each in await self._upserts(id, profile)]
        await self._write(*statements, upsert_visits(visits))

    async def withdraw(self, key: int) -> None:
        """Mark a patient as withdrawn. Their tokens and unsent notifications go, and their data stays."""
        sql = "UPDATE patients SET withdrawn_ms = ? WHERE key = ? AND withdrawn_ms IS NULL"
        await self._write(
            (sql, [(self._clock(), key)]),
            ("DELETE FROM tokens WHERE patient = ?", [(key,)]),
            ("DELETE FROM notifications WHERE patient = ?", [(key,)]),
            _alerts_due(key),
        )

    async def reinstate(self, key: int) -> None:
        sql = "UPDATE patients SET withdrawn_ms = NULL WHERE key = ?"
        await self._write((sql, [(key,)]), _alerts_due(key))

    async def _upserts(self, id: str, new: Profile, timezone_from: date | None = None) -> list[Statement]:
        old = await self.get(id)
        zones = msgspec.json.encode(_earlier_zones(old, new.timezone, timezone_from) if old else ()).decode()
        resized = "id = ? AND (COALESCE(height_m, -1.0) != ? OR COALESCE(leg_length_m, -1.0) != ?)"
        settings = new.timezone, new.height_m, new.leg_length_m, new.notes, int(new.simulated), new.site
        return [
            (reprocess_sql(resized), [(id, new.height_m or -1.0, new.leg_length_m or -1.0)]),
            (
                """INSERT INTO patients (id, timezone, height_m, leg_length_m, notes, simulated, site,
                earlier_timezones) VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET
                timezone = excluded.timezone, height_m = excluded.height_m, notes = excluded.notes,
                leg_length_m = excluded.leg_length_m, simulated = excluded.simulated, site = excluded.site,
                earlier_timezones = excluded.earlier_timezones, revision = patients.revision + CASE
                WHEN patients.timezone = excluded.timezone
                AND patients.earlier_timezones = excluded.earlier_timezones THEN 0 ELSE 1 END""",
                [(id, *settings, zones)],
            ),
            *(await self._note_new_height(old, new) if old else ()),
        ]

    async def height_changes(self, keys: Sequence[int]) -> dict[int, list[tuple[int, float]]]:
        """For each patient, the moments from which results rest on a new height or leg, and by what share."""
        sql = f"SELECT patient, from_ms, share FROM remeasurements WHERE patient IN {EACH_KEY}"
        found: dict[int, list[tuple[int, float]]] = {key: [] for key in keys}
        for key, from_ms, share in sorted(map(tuple, await self._fetch_each(sql, [(key,) for key in keys]))):
            found[key].append((from_ms, share))
        return found

    async def _note_new_height(self, old: Patient, new: Profile) -> list[Statement]:
        lengths = (old.profile.height_m, new.height_m), (old.profile.leg_length_m, new.leg_length_m)
        shares = [max(a / b, b / a) - 1 if a and b else _SHARE_IF_UNKNOWN for a, b in lengths if a != b]
        sql = """SELECT start_ms, sealed FROM tiles WHERE patient = ? AND sealed != 0
            ORDER BY start_ms DESC LIMIT 1"""
        if not shares or not (pruned := await self._fetch(sql, old.key)):
            return []
        ((tile_ms, sealed),) = pruned
        from_ms = tile_ms + sealed.bit_length() * WINDOW_MS
        sql = """INSERT INTO remeasurements (patient, from_ms, share) VALUES (?, ?, ?)
            ON CONFLICT (patient, from_ms) DO UPDATE SET share = remeasurements.share + excluded.share"""
        return [(sql, [(old.key, from_ms, max(shares))]), bump_revision(old.key)]

    async def erase(self, key: int) -> None:
        """Delete all of a patient. Samples go a slice at a time, so that others' batches do not wait."""
        await self._write(("DELETE FROM tokens WHERE patient = ?", [(key,)]))
        some = "SELECT id FROM blocks WHERE patient = ? LIMIT"
        while await self._look_up(f"{some} 1", key):
            await self._write((f"DELETE FROM blocks WHERE id IN ({some} 200)", [(key,)]))
        await self._write(("DELETE FROM patients WHERE key = ?", [(key,)]))


def _alerts_due(key: int) -> Statement:
    """Make the next refresh evaluate the patient's alerts, and restart one that is under way."""
    return "UPDATE summaries SET due_ms = 0, generation = generation + 1 WHERE patient = ?", [(key,)]


def _earlier_zones(old: Patient, timezone: str, first: date | None) -> Zones:
    """The earlier zones after a change. With no date, the new zone is a correction for every day."""
    if first is None:
        return old.earlier_timezones if timezone == old.profile.timezone else ()
    kept = tuple((ceased, zone) for ceased, zone in old.earlier_timezones if ceased < first)
    last = next((zone for ceased, zone in old.earlier_timezones if ceased >= first), old.profile.timezone)
    return kept if last == timezone else (*kept, (first, last))


def _patient(row: Row) -> Patient:
    key, id, timezone, height_m, leg_length_m, notes, simulated, site, zones, revision, withdrawn_ms = row
    profile = Profile(timezone, height_m, leg_length_m, notes, bool(simulated), site)
    return Patient(key, id, profile, _read_zones(zones), revision, withdrawn_ms)
