"""The latest state of each patient's devices."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitstream.samples.batch_checks import DeviceCheck
from gaitstream.store.engines.database import Statement
from gaitstream.store.tables.group import TableGroup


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
