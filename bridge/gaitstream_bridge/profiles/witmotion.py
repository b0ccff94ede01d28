"""WitMotion WT901BLE (github.com/WITMOTION/WitBluetooth_BWT901BLE5_0). It has no clock and no counter."""

import asyncio
import struct

import numpy as np
from bleak import BleakClient

from gaitstream_bridge.errors import BadPacket
from gaitstream_bridge.profile import STANDARD_GRAVITY_MPS2, Profile, Sample, ShoeInfo

_COMMAND_UUID = "0000ffe9-0000-1000-8000-00805f9a34fb"
_UNLOCK = bytes.fromhex("ffaa6988b5")
_SET_50_HZ = bytes.fromhex("ffaa030800")  # not saved, so the sensor's own setting returns at power-off
_ASK_VOLTAGE = bytes.fromhex("ffaa276400")
_COMMAND_PAUSE_S = 0.1  # other clients leave this long between commands
_FRAME_BYTES = 20
_MOTION = b"\x55\x61"
_VOLTAGE = b"\x55\x71\x64\x00"
_COUNT_MPS2 = 16 * STANDARD_GRAVITY_MPS2 / 32768
_COUNT_DPS = 2000 / 32768
# Hundredths of a volt and the charge left, for its one lithium cell.
_DISCHARGE = ((340, 368, 373, 382, 393, 399), (0, 10, 20, 50, 75, 100))


class WitMotion(Profile):
    name = "witmotion"
    service_uuid = "0000ffe5-0000-1000-8000-00805f9a34fb"
    data_uuid = "0000ffe4-0000-1000-8000-00805f9a34fb"
    name_prefixes = ("WT9", "BWT9")
    rate_hz = 50

    _battery_percent: float | None = None

    async def read_info(self, client: BleakClient) -> ShoeInfo:
        """The answer comes among the samples, so this gives the answer to the last time of asking."""
        await _command(client, _ASK_VOLTAGE)
        return ShoeInfo(battery_percent=self._battery_percent)

    async def start(self, client: BleakClient) -> None:
        for command in (_UNLOCK, _SET_50_HZ, _ASK_VOLTAGE):
            await _command(client, command)

    def decode(self, packet: bytes) -> list[Sample]:
        frames = [packet[start : start + _FRAME_BYTES] for start in range(0, len(packet), _FRAME_BYTES)]
        if any(len(frame) < _FRAME_BYTES or frame[0] != _MOTION[0] for frame in frames):
            raise BadPacket("Packets are not WT901BLE frames of 20 bytes; check the sensor's model.")
        samples = []
        for frame in frames:
            counts = struct.unpack_from("<6h", frame, 2)
            if frame.startswith(_MOTION):
                acc_mps2 = [count * _COUNT_MPS2 for count in counts[:3]]
                samples.append(Sample(None, acc_mps2, [count * _COUNT_DPS for count in counts[3:]]))
            elif frame.startswith(_VOLTAGE):
                self._battery_percent = round(float(np.interp(counts[1], *_DISCHARGE)))
        return samples


async def _command(client: BleakClient, command: bytes) -> None:
    await client.write_gatt_char(_COMMAND_UUID, command)
    await asyncio.sleep(_COMMAND_PAUSE_S)
