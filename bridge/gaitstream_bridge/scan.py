"""Which shoes are in range."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass

from gaitstream_bridge.profile import ShoeInfo
from gaitstream_bridge.profiles import known_profiles
from gaitstream_bridge.radio import Radio

_ASK_S = 20.0  # to connect and read; a shoe that takes longer is listed without side and battery


@dataclass(frozen=True, slots=True)
class Sighting:
    address: str
    name: str
    kind: str
    signal_dbm: int
    side: str | None
    battery_percent: float | None


async def scan(seconds: float) -> list[Sighting]:
    """The nearest first. Side and battery are not advertised, so each shoe is connected to for a moment."""
    radio = Radio(known_profiles())
    sightings = []
    for device, advert, kind in await radio.shoes_in_range(seconds):
        info = ShoeInfo()
        with suppress(Exception):
            async with asyncio.timeout(_ASK_S), radio.connect(device) as (client, profile):
                info = await profile.read_info(client)
        battery_percent = info.battery_percent if 0 <= (info.battery_percent or 0) <= 100 else None
        name = advert.local_name or device.name or ""
        sightings.append(Sighting(device.address, name, kind.name, advert.rssi, info.side, battery_percent))
    return sorted(sightings, key=lambda sighting: -sighting.signal_dbm)
