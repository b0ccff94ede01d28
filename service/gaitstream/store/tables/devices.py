"""The latest state of each patient's devices."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.samples.batch_checks import DeviceCheck
from gaitstream.store.codecs.tiles import TILE_MS
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup
from gaitstream.store.tables.jobs import ErasedSpan


class DeviceState(NamedTuple):
    last_sample_ms: int | None
    rate_hz: float | None
    problem: int | None
    battery_percent: float | None
    packet_loss: float | None
    reported_ms: int | None


def upsert_devices(patient: int, checks: Sequence[DeviceCheck]) -> Statement:
    return (
        """INSERT INTO devices (patient, device, last_sample_ms, rate_hz, problem) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT (patient, device) DO UPDATE SET last_sample_ms = CASE
        WHEN devices.last_sample_ms > excluded.last_sample_ms THEN devices.last_sample_ms
        ELSE excluded.last_sample_ms END, rate_hz = CASE
        WHEN devices.last_sample_ms > excluded.last_sample_ms THEN COALESCE(devices.rate_hz, excluded.rate_hz)
        ELSE COALESCE(excluded.rate_hz, devices.rate_hz) END,
        problem = COALESCE(excluded.problem, devices.problem)""",
        [(patient, *check) for check in checks],
    )


class Devices(TableGroup):
    async def report(
        self, patient: int, device: str, battery_percent: float | None, packet_loss: float | None
    ) -> None:
        await self._write(
            (
                """INSERT INTO devices (patient, device, battery_percent, packet_loss, reported_ms)
                VALUES (?, ?, ?, ?, ?) ON CONFLICT (patient, device) DO UPDATE SET
                battery_percent = excluded.battery_percent, packet_loss = excluded.packet_loss,
                reported_ms = excluded.reported_ms""",
                [(patient, device, battery_percent, packet_loss, self._clock())],
            )
        )

    async def of(self, patient: int) -> dict[str, DeviceState]:
        sql = f"SELECT device, {', '.join(DeviceState._fields)} FROM devices WHERE patient = ?"
        return {device: DeviceState(*state) for device, *state in await self._fetch_few(sql, patient)}

    async def last_sample_ms(self, patient: int) -> int | None:
        sql = "SELECT MAX(last_sample_ms) FROM devices WHERE patient = ?"
        ((last_ms,),) = await self._fetch_few(sql, patient)
        return None if last_ms is None else int(last_ms)

    async def of_everyone(self) -> dict[int, tuple[int | None, bool]]:
        """For each patient, the time of the last sample, and whether a device's samples look wrong."""
        sql = "SELECT patient, MAX(last_sample_ms), MAX(problem) FROM devices GROUP BY patient"
        return {patient: (last_ms, bool(problem)) for patient, last_ms, problem in await self._fetch(sql)}

    async def forget_last_sample(self, patient: int, erased: ErasedSpan) -> None:
        """Where a device's last sample has been erased, date it by the patient's last data before that."""
        start_ms, end_ms, device = erased
        ((in_log_ms, in_results_ms),) = await self._fetch(
            """SELECT (SELECT MAX(end_ms) FROM blocks WHERE patient = ? AND start_ms < ?),
            (SELECT MAX(start_ms) FROM tiles WHERE patient = ? AND start_ms <= ? AND present != 0)""",
            *(patient, start_ms, patient, start_ms - TILE_MS),
        )
        last_ms = min(max(in_log_ms or 0, in_results_ms or 0), start_ms - 1)
        sql = """UPDATE devices SET last_sample_ms = ?, rate_hz = NULL, problem = NULL
            WHERE patient = ? AND device = COALESCE(?, device)
            AND last_sample_ms >= ? AND last_sample_ms < ?"""
        await self._write((sql, [(last_ms if last_ms > 0 else None, patient, device, start_ms, end_ms)]))
