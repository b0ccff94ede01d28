"""The Bluetooth adapter, which all shoes share: finding them, and connecting to one at a time."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress

from bleak import BleakAdapter, BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import (
    BleakBluetoothNotAvailableError,
    BleakBluetoothNotAvailableReason,
    BleakDBusError,
    BleakError,
)

from gaitstream_bridge.errors import BridgeError
from gaitstream_bridge.profile import Profile

_LOOK_S = 3.0  # a few advertising intervals of a shoe that is saving its battery
_CONNECT_S = 15.0  # service discovery on a first connection takes several seconds
_DISCONNECT_S = 3.0
_NO_BUS = (
    "There is no system bus to reach Bluetooth through; "
    "start D-Bus and BlueZ, or in a container mount the host's /run/dbus."
)
_NO_BLUEZ = "BlueZ is not running; install it and start it with: sudo systemctl start bluetooth"
_NO_ADAPTER = "There is no Bluetooth LE adapter; plug one in and check that `bluetoothctl list` shows it."
_POWERED_OFF = "Bluetooth is turned off; turn it on, on Linux with: bluetoothctl power on"
_NO_PERMISSION = (
    "This user has no permission to use Bluetooth; on Linux add it to the bluetooth group "
    "and log in again, elsewhere allow it in the privacy settings."
)
_BY_REASON = {
    BleakBluetoothNotAvailableReason.POWERED_OFF: _POWERED_OFF,
    BleakBluetoothNotAvailableReason.DENIED_BY_USER: _NO_PERMISSION,
    BleakBluetoothNotAvailableReason.DENIED_BY_SYSTEM: _NO_PERMISSION,
    BleakBluetoothNotAvailableReason.DENIED_BY_UNKNOWN: _NO_PERMISSION,
}
_BY_DBUS_ERROR = {
    "AccessDenied": _NO_PERMISSION,
    "NotAuthorized": _NO_PERMISSION,
    "ServiceUnknown": _NO_BLUEZ,
    "NameHasNoOwner": _NO_BLUEZ,
    "NoSuchUnit": _NO_BLUEZ,
    "NotReady": _POWERED_OFF,
}


class Radio:
    """BlueZ fails when two connections begin at once, so looking and connecting take turns."""

    def __init__(self, profiles: Sequence[type[Profile]]) -> None:
        self._profiles = profiles
        self._turn = asyncio.Lock()
        self._seen: dict[str, BLEDevice] = {}
        self._full_looks = 0

    async def check(self) -> None:
        """Raise `BridgeError` if Bluetooth cannot be used."""
        await self._look(0, lambda _: True)

    async def shoes_in_range(
        self, seconds: float
    ) -> list[tuple[BLEDevice, AdvertisementData, type[Profile]]]:
        shoes = []
        for device, advert in await self._look(seconds, lambda _: False):
            name = advert.local_name or device.name or ""
            by_service = [
                kind for kind in self._profiles if kind.service_uuid.lower() in advert.service_uuids
            ]
            by_name = [kind for kind in self._profiles if name.startswith(kind.name_prefixes)]
            shoes += [(device, advert, kind) for kind in (by_service or by_name)[:1]]
        return shoes

    async def find(self, address: str) -> BLEDevice | None:
        """Shoes that wait for the same turn share one look, so that absent ones hold nobody up."""
        address, full_looks = address.upper(), self._full_looks
        self._seen.pop(address, None)
        async with self._turn:
            if address not in self._seen:
                self._seen |= {device.address.upper(): device for device in await self._still_connected()}
            if address not in self._seen and full_looks == self._full_looks:
                found = await self._look(_LOOK_S, lambda device: device.address.upper() == address)
                self._seen = {device.address.upper(): device for device, _ in found}
                self._full_looks += address not in self._seen
            return self._seen.pop(address, None)

    @asynccontextmanager
    async def connect(
        self, device: BLEDevice, on_disconnect: Callable[[], None] = lambda: None
    ) -> AsyncIterator[tuple[BleakClient, Profile]]:
        """The shoe's services tell its kind."""
        client = BleakClient(device, lambda _: on_disconnect(), timeout=_CONNECT_S)
        try:
            async with self._turn:
                await client.connect()
            kind = next(
                (kind for kind in self._profiles if client.services.get_service(kind.service_uuid)), None
            )
            if kind is None:
                raise BridgeError(
                    "This is no known kind of shoe; check its address with: gaitstream bridge scan"
                )
            yield client, kind()
        finally:
            with suppress(Exception):
                async with asyncio.timeout(_DISCONNECT_S):
                    await client.disconnect()

    async def _still_connected(self) -> list[BLEDevice]:
        """A bridge that was killed leaves its shoes connected, and a connected shoe does not advertise."""
        with _plain_errors(), suppress(NotImplementedError):
            adapter = await BleakAdapter.get()
            return await adapter.get_connected_devices([kind.service_uuid for kind in self._profiles])
        return []

    async def _look(
        self, seconds: float, is_wanted: Callable[[BLEDevice], bool]
    ) -> list[tuple[BLEDevice, AdvertisementData]]:
        found = asyncio.Event()
        with _plain_errors():
            async with BleakScanner(lambda device, _: found.set() if is_wanted(device) else None) as scanner:
                with suppress(TimeoutError):
                    async with asyncio.timeout(seconds):
                        await found.wait()
                return list(scanner.discovered_devices_and_advertisement_data.values())


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BleakBluetoothNotAvailableError as error:
        raise BridgeError(_BY_REASON.get(error.reason, _NO_ADAPTER)) from None
    except BleakError as error:
        name = error.dbus_error.rpartition(".")[2] if isinstance(error, BleakDBusError) else ""
        unknown = f"Bluetooth failed ({error}); turn it off and on again."
        raise BridgeError(_BY_DBUS_ERROR.get(name, unknown)) from None
    except PermissionError:
        raise BridgeError(_NO_PERMISSION) from None
    except (OSError, EOFError):
        raise BridgeError(_NO_BUS) from None
