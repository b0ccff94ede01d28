"""ORPHE INSOLE in its 100 Hz mode, as the maker's clients describe it (github.com/Orphe-OSS)."""

import struct

from bleak import BleakClient

from gaitstream_bridge.errors import BadPacket
from gaitstream_bridge.profile import STANDARD_GRAVITY_MPS2, Profile, Sample, ShoeInfo

_INFORMATION_UUID = "24354f22-1c46-430e-a4ab-a1eeabbcdfc0"
_MODE_100_HZ = b"\x0d\x04"
_PACKET_TYPE = 56
_PACKET_BYTES = 104
_HEADER = struct.Struct(">3x3BH")
_FRAME = struct.Struct(">8x6h6H")
_FRAME_OFFSETS = (40, 8)  # the older frame comes second
_PERIOD_MS = 10
_ACC_RANGES_G = (2, 4, 8, 16)
_GYRO_RANGES_DPS = (250, 500, 1000, 2000)
# Per count and per °/s of range. Dividing by 32768 instead reads 13% low.
_GYRO_SCALE = 0.000035
# The insole reports low, medium or high; each is shown as the middle of its third.
_BATTERY_LEVELS_PERCENT = {0: 17, 1: 50, 2: 83}


class Orphe(Profile):
    name = "orphe"
    service_uuid = "db1b7aca-cda5-4453-a49b-33a53d3f0833"
    data_uuid = "f3f9c7ce-46ee-4205-89ac-abe64e626c0f"
    name_prefixes = ("INS", "ORPHE")
    clock_wrap_ms = 86_400_000

    _count_mps2: float
    _count_dps: float

    async def read_info(self, client: BleakClient) -> ShoeInfo:
        info = await client.read_gatt_char(_INFORMATION_UUID)
        if len(info) < 10 or max(info[8:10]) >= len(_ACC_RANGES_G):
            raise BadPacket("The insole gives no known sensor range; set its ranges with the maker's app.")
        self._count_mps2 = _ACC_RANGES_G[info[8]] * STANDARD_GRAVITY_MPS2 / 32768
        self._count_dps = _GYRO_RANGES_DPS[info[9]] * _GYRO_SCALE
        return ShoeInfo("right" if info[1] & 1 else "left", _BATTERY_LEVELS_PERCENT.get(info[0], info[0]))

    async def start(self, client: BleakClient) -> None:
        await client.write_gatt_char(_INFORMATION_UUID, _MODE_100_HZ)

    def decode(self, packet: bytes) -> list[Sample]:
        if not packet or packet[0] != _PACKET_TYPE:
            return []
        if len(packet) < _PACKET_BYTES:
            raise BadPacket(
                f"Packets are cut to {len(packet)} of {_PACKET_BYTES} bytes; "
                "use an adapter that allows an MTU of 107 or more."
            )
        hour, minute, second, millisecond = _HEADER.unpack_from(packet)
        first_ms = ((hour * 60 + minute) * 60 + second) * 1000 + millisecond
        frames = (_FRAME.unpack_from(packet, offset) for offset in _FRAME_OFFSETS)
        return [
            Sample(
                first_ms + index * _PERIOD_MS,
                [count * self._count_mps2 for count in frame[3:6]],
                [count * self._count_dps for count in frame[:3]],
                frame[6:],
            )
            for index, frame in enumerate(frames)
        ]
