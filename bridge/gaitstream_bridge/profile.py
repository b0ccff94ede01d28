"""What the bridge needs to know about one kind of shoe."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

if TYPE_CHECKING:
    from bleak import BleakClient

STANDARD_GRAVITY_MPS2 = 9.80665


class Sample(NamedTuple):
    """`clock_ms` is the shoe's own clock as it was sent, or None if it has none."""

    clock_ms: float | None
    acc_mps2: Sequence[float]
    gyro_dps: Sequence[float] = ()
    pressure: Sequence[float] = ()


class ShoeInfo(NamedTuple):
    side: Literal["left", "right"] | None = None
    battery_percent: float | None = None


class Profile(ABC):
    """One instance serves one connection: `read_info`, a subscription to `data_uuid`, then `start`."""

    name: ClassVar[str]
    service_uuid: ClassVar[str]
    data_uuid: ClassVar[str]
    # How advertised names begin, for shoes that do not advertise their service.
    name_prefixes: ClassVar[tuple[str, ...]] = ()
    # When the shoe's clock returns to zero. None for a shoe with no clock.
    clock_wrap_ms: ClassVar[float | None] = None
    # The rate that `start` sets. With no clock, only this shows that packets are being lost.
    rate_hz: ClassVar[float | None] = None

    async def read_info(self, client: "BleakClient") -> ShoeInfo:
        """Called on connecting, and now and then after that."""
        return ShoeInfo()

    async def start(self, client: "BleakClient") -> None:
        """Tell the shoe to stream, if subscribing is not enough."""
        return

    @abstractmethod
    def decode(self, packet: bytes) -> list[Sample]:
        """The samples in one notification, oldest first. Raises `BadPacket`."""
