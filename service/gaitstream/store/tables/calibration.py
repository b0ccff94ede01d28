"""Calibration's own tables: the ratios between models, and the causes that someone has taken back."""

from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.patients import Zones, bump_revision, read_zones


class Calibrations(TableGroup):
    async def model_ratios(self, patient: int) -> list[bytes]:
        """The encoded ratios of each model that has been compared with the patient's earlier ones."""
        sql = "SELECT data FROM links WHERE patient = ? ORDER BY model"
        return [data for (data,) in await self._fetch_few(sql, patient)]

    async def patients_to_compare(self, model: int) -> list[int]:
        """The patients with results on whom this model has yet to be compared with the others."""
        return await self._fetch_column(
            """SELECT key FROM patients WHERE EXISTS (SELECT 1 FROM tiles WHERE patient = key)
            AND NOT EXISTS (SELECT 1 FROM links WHERE patient = key AND model = ?) ORDER BY key""",
            model,
        )

    async def put_model_ratios(self, patient: int, model: int, data: bytes | None) -> None:
        sql = "INSERT INTO links (patient, model, data) VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
        rebuild = [bump_revision(patient)] if data else []
        await self._write((sql, [(patient, model, data or b"[]")]), *rebuild)

    async def replace_model_ratios(self, patient: int, model: int, data: bytes) -> None:
        sql = "UPDATE links SET data = ? WHERE patient = ? AND model = ?"
        await self._write((sql, [(data, patient, model)]), bump_revision(patient))

    async def taken_back(self, patient: int) -> dict[str, tuple[str, Zones]]:
        """By id, each with the patient's zones when it was taken back, which say when its date was."""
        sql = "SELECT cause, timezone, earlier_timezones FROM taken_back WHERE patient = ?"
        return {
            cause: (zone, read_zones(earlier)) for cause, zone, earlier in await self._fetch(sql, patient)
        }

    async def take_back(self, patient: int, cause: str) -> None:
        sql = """INSERT INTO taken_back (patient, cause, timezone, earlier_timezones)
            SELECT key, CAST(? AS TEXT), timezone, earlier_timezones FROM patients WHERE key = ?
            ON CONFLICT DO NOTHING"""
        await self._write((sql, [(cause, patient)]), bump_revision(patient))

    async def restore(self, patient: int, cause: str) -> None:
        sql = "DELETE FROM taken_back WHERE patient = ? AND cause = ?"
        await self._write((sql, [(patient, cause)]), bump_revision(patient))
