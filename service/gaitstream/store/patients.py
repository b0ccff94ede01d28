"""Patients and their settings."""

from dataclasses import astuple, dataclass

from gaitstream.store.database import Conflict, Row
from gaitstream.store.jobs import redo_logged
from gaitstream.store.tables import Tables

_COLUMNS = "key, id, timezone, height_m, leg_length_m, notes, simulated"


@dataclass(frozen=True, slots=True)
class Profile:
    timezone: str
    height_m: float | None = None
    leg_length_m: float | None = None
    notes: str = ""
    simulated: bool = False


@dataclass(frozen=True, slots=True)
class Patient:
    """`key` is never used twice, so nothing of an erased patient can reach a new one with the same id."""

    key: int
    id: str
    profile: Profile


class Patients(Tables):
    async def get(self, id: str) -> Patient | None:
        row = await self._look_up(f"SELECT {_COLUMNS} FROM patients WHERE id = ?", id)
        return _patient(row) if row else None

    async def by_key(self, key: int) -> Patient | None:
        row = await self._look_up(f"SELECT {_COLUMNS} FROM patients WHERE key = ?", key)
        return _patient(row) if row else None

    async def all(self) -> list[Patient]:
        rows = await self._fetch(f"SELECT {_COLUMNS} FROM patients")
        return sorted(map(_patient, rows), key=lambda patient: patient.id)

    async def put(self, id: str, profile: Profile) -> Patient:
        """A new height or leg length also queues every window whose samples are still there."""
        redo = "id = ? AND (COALESCE(height_m, -1.0) != ? OR COALESCE(leg_length_m, -1.0) != ?)"
        await self._write(
            (redo_logged(redo), [(id, profile.height_m or -1.0, profile.leg_length_m or -1.0)]),
            (
                """INSERT INTO patients (id, timezone, height_m, leg_length_m, notes, simulated)
                VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET timezone = excluded.timezone,
                height_m = excluded.height_m, leg_length_m = excluded.leg_length_m, notes = excluded.notes,
                simulated = excluded.simulated""",
                [(id, *astuple(profile)[:-1], int(profile.simulated))],
            ),
        )
        if not (patient := await self.get(id)):
            raise Conflict("the patient was erased meanwhile")
        return patient

    async def erase(self, key: int) -> None:
        """Samples go a slice at a time, so that other patients' batches do not wait on them."""
        await self._write(("DELETE FROM tokens WHERE patient = ?", [(key,)]))
        some = "SELECT id FROM blocks WHERE patient = ? LIMIT"
        while await self._look_up(f"{some} 1", key):
            await self._write((f"DELETE FROM blocks WHERE id IN ({some} 200)", [(key,)]))
        await self._write(("DELETE FROM patients WHERE key = ?", [(key,)]))


def _patient(row: Row) -> Patient:
    return Patient(row[0], row[1], Profile(row[2], row[3], row[4], row[5], bool(row[6])))
