"""The project's own profile (docs/open-shoe-profile.md)."""

import struct

from bleak import BleakClient

from gaitstream_bridge.errors import BadPacket
from gaitstream_bridge.profile import STANDARD_GRAVITY_MPS2, Profile, Sample, ShoeInfo

_UUID = "6a17{}-5e0c-4b7d-9f3a-c2d84e61b095".format
_INFO_UUID = _UUID("0003")
_VERSION = 1
_FRAME = struct.Struct("<H6h3H")
_COUNT_MPS2 = STANDARD_GRAVITY_MPS2 / 2048
_COUNT_DPS = 1 / 16


class OpenShoe(Profile):
    name = "open-shoe"
    service_uuid = _UUID("0001")
    data_uuid = _UUID("0002")
    clock_wrap_ms = 2**16

    async def read_info(self, client: BleakClient) -> ShoeInfo:
        info = await client.read_gatt_char(_INFO_UUID)
        if len(info) < 3 or info[0] != _VERSION:
            raise BadPacket(f"The shoe does not speak version {_VERSION} of the profile; update gaitstream.")
        return ShoeInfo("left" if info[1] == 0 else "right" if info[1] == 1 else None, info[2])

    def decode(self, packet: bytes) -> list[Sample]:
        if len(packet) % _FRAME.size:
            raise BadPacket(f"A packet has {len(packet)} bytes; send whole frames of {_FRAME.size}.")
        return [
            Sample(
                frame[0],
                [count * _COUNT_MPS2 for count in frame[1:4]],
                [count * _COUNT_DPS for count in frame[4:7]],
                frame[7:],
            )
            for frame in _FRAME.iter_unpack(packet)
        ]
