"""Keeping one shoe connected."""

import asyncio
import time
from collections import deque
from contextlib import suppress

from bleak import BleakClient

from gaitstream_bridge.backoff import pauses_s
from gaitstream_bridge.errors import BadPacket, BridgeError
from gaitstream_bridge.feed import Feed
from gaitstream_bridge.notices import Notices
from gaitstream_bridge.profile import Profile, ShoeInfo
from gaitstream_bridge.radio import Radio

_DECODE_EVERY_S = 0.25
_SILENCE_S = 10.0  # a link can stay up after the shoe has stopped streaming
_ANSWER_S = 10.0  # for a read or a write, which BlueZ can leave hanging
_FIRST_INFO_S = 2.0  # some shoes give their battery only once they stream
_INFO_EVERY_S = 60.0


def monotonic_ms() -> float:
    return time.monotonic() * 1000


class Link:
    def __init__(self, radio: Radio, patient_id: str, side: str, address: str) -> None:
        self.device = f"{side}_shoe"
        self.feed = Feed(self.device)
        self.battery_percent: float | None = None
        self.is_streaming = False
        self._radio = radio
        self._side = side
        self._address = address
        self._notices = Notices(f"{patient_id} {side} shoe {address}")
        self._inbox: deque[tuple[bytes, float]] = deque()
        self._pauses_s = pauses_s()

    async def run(self) -> None:
        """Until cancelled. No failure of one shoe, or of a third party's profile, may end the bridge."""
        while True:
            try:
                await self._connect()
                self._notices.warn("Disconnected; trying again.")
            except BridgeError as error:
                self._notices.warn(str(error))
            except Exception as error:
                self._notices.warn(
                    f"The connection failed ({str(error) or type(error).__name__}); trying again."
                )
            await asyncio.sleep(next(self._pauses_s))

    async def _connect(self) -> None:
        device = await self._radio.find(self._address)
        if device is None:
            raise BridgeError("Not in range, or turned off; still looking.")
        lost = asyncio.Event()
        async with self._radio.connect(device, lost.set) as (client, profile):
            # Each connection has its own inbox, so that a callback left over from the last does no harm.
            inbox = self._inbox = deque()
            info = await self._read_info(client, profile)
            try:
                async with asyncio.timeout(_ANSWER_S):
                    await client.start_notify(
                        profile.data_uuid, lambda _, packet: inbox.append((bytes(packet), monotonic_ms()))
                    )
                    await profile.start(client)
                await self._stream(client, profile, info, lost)
            finally:
                self._decode(profile)
                self.feed.interrupt()
                self.is_streaming = False

    async def _stream(
        self, client: BleakClient, profile: Profile, info: ShoeInfo, lost: asyncio.Event
    ) -> None:
        heard_s = time.monotonic()
        next_info_s = heard_s + _FIRST_INFO_S
        while not lost.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(_DECODE_EVERY_S):
                    await lost.wait()
            now_s = time.monotonic()
            if self._decode(profile):
                heard_s = now_s
                if not self.is_streaming:
                    self._announce(profile, info)
            elif now_s - heard_s > _SILENCE_S:
                raise BridgeError("Connected, but no samples come; connecting again.")
            if now_s >= next_info_s and not lost.is_set():
                next_info_s = now_s + _INFO_EVERY_S
                # The battery's level is not worth a working connection.
                with suppress(Exception):
                    await self._read_info(client, profile)

    def _announce(self, profile: Profile, info: ShoeInfo) -> None:
        self.is_streaming, self._pauses_s = True, pauses_s()
        self._notices.all_clear(f"Streaming ({profile.name}).")
        if info.side not in (None, self._side):
            self._notices.warn(f"This shoe says that it is the {info.side} one; check the addresses.")

    async def _read_info(self, client: BleakClient, profile: Profile) -> ShoeInfo:
        async with asyncio.timeout(_ANSWER_S):
            info = await profile.read_info(client)
        if info.battery_percent is not None and 0 <= info.battery_percent <= 100:
            self.battery_percent = info.battery_percent
        return info

    def _decode(self, profile: Profile) -> int:
        count = 0
        while self._inbox:
            try:
                count += self.feed.add(profile, *self._inbox.popleft())
            except BadPacket as error:
                self._notices.warn(str(error))
        if self.feed.is_withholding:
            self._notices.warn(
                "So many packets are lost that the speed would be wrong, so no samples are sent while that "
                "lasts; bring the bridge closer."
            )
        return count
