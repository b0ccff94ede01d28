"""Movella DOT, formerly Xsens DOT (github.com/xsens/xsens_dot_server)."""

import struct

from bleak import BleakClient

from gaitstream_bridge.errors import BadPacket
from gaitstream_bridge.profile import Profile, Sample, ShoeInfo

_UUID = "1517{}-4947-11e9-8646-d663bd873d93".format
_SETTINGS_UUID = _UUID("1002")
_CONTROL_UUID = _UUID("2001")
_BATTERY_UUID = _UUID("3001")
_START_RATE_QUANTITIES = b"\x01\x01\x15"
# A DOT keeps whatever rate it was last given, from 1 to 120 Hz. Bit 4 of the first byte picks that setting
# alone, out of the 32 bytes of its Device Control characteristic (Movella DOT BLE Services Specification).
_SET_60_HZ = struct.pack("<B23xH6x", 1 << 4, 60)
_SAMPLE = struct.Struct("<I6f")


class MovellaDot(Profile):
    name = "movella-dot"
    service_uuid = _UUID("2000")
    data_uuid = _UUID("2003")
    name_prefixes = ("Movella DOT", "Xsens DOT")
    clock_wrap_ms = 2**32 / 1000

    async def read_info(self, client: BleakClient) -> ShoeInfo:
        if not client.services.get_characteristic(_BATTERY_UUID):
            return ShoeInfo()
        return ShoeInfo(battery_percent=next(iter(await client.read_gatt_char(_BATTERY_UUID)), None))

    async def start(self, client: BleakClient) -> None:
        if client.services.get_characteristic(_SETTINGS_UUID):
            await client.write_gatt_char(_SETTINGS_UUID, _SET_60_HZ)
        await client.write_gatt_char(_CONTROL_UUID, _START_RATE_QUANTITIES)

    def decode(self, packet: bytes) -> list[Sample]:
        if len(packet) < _SAMPLE.size:
            raise BadPacket(
                f"Packets are cut to {len(packet)} of {_SAMPLE.size} bytes; "
                "use an adapter that allows an MTU of 43 or more."
            )
        clock_us, *motion = _SAMPLE.unpack_from(packet)
        return [Sample(clock_us / 1000, motion[:3], motion[3:])]
