"""The running bridge: links fill each patient's spool, and an uplink empties it."""

import asyncio
import itertools
import logging
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from gaitstream_bridge.config import Config, Patient, check_config
from gaitstream_bridge.errors import BridgeError
from gaitstream_bridge.link import Link, monotonic_ms
from gaitstream_bridge.notices import Notices
from gaitstream_bridge.profiles import known_profiles
from gaitstream_bridge.radio import Radio
from gaitstream_bridge.spool import Spool
from gaitstream_bridge.uplink import Uplink
from gaitstream_client import Client, encode_batch

_BATCH_S = 2.0  # with the timeline's hold, the most that a kill can lose
_BATCHES_PER_REPORT = 5
_ANSWER_S = 10.0
_FAREWELL_S = 5.0  # for the last batches to go out; what does not stays in the spool
_log = logging.getLogger(__name__)


async def forward(config: Config, stop: asyncio.Event) -> None:
    """Run until `stop` is set. A fault that prevents starting raises `BridgeError` or `ClientError`."""
    check_config(config)
    radio = Radio(known_profiles())
    with ExitStack() as stack:
        routes = [_open(config, patient, stack) for patient in config.patients]
        faults = await asyncio.gather(*(asyncio.to_thread(uplink.check_access) for _, uplink in routes))
        # One revoked token must not cost the other patients their samples.
        if all(faults):
            raise BridgeError(faults[0])
        for fault in filter(None, faults):
            _log.warning("%s", fault)
        await radio.check()

        done = threading.Event()
        senders = [threading.Thread(target=uplink.run, args=[done], daemon=True) for _, uplink in routes]
        for sender in senders:
            sender.start()
        try:
            async with asyncio.TaskGroup() as tasks:
                for patient, route in zip(config.patients, routes, strict=True):
                    links = [Link(radio, patient.id, *shoe) for shoe in patient.shoes().items()]
                    tasks.create_task(_collect(links, *route, Notices(patient.id), stop))
        finally:
            done.set()
            await asyncio.gather(*(asyncio.to_thread(sender.join, _FAREWELL_S) for sender in senders))
        for spool, _ in routes:
            if len(spool):
                _log.info("%d batches wait in %s for the next run.", len(spool), spool.folder)


def _open(config: Config, patient: Patient, stack: ExitStack) -> tuple[Spool, Uplink]:
    client = stack.enter_context(Client(config.url, patient.token, retries=0, timeout_s=_ANSWER_S))
    spool = Spool(Path(config.spool_dir).expanduser(), patient.id, int(config.spool_mb * 1e6))
    stack.callback(spool.close)
    return spool, Uplink(client, patient.id, spool)


async def _collect(
    links: Sequence[Link], spool: Spool, uplink: Uplink, notices: Notices, stop: asyncio.Event
) -> None:
    connections = [asyncio.create_task(link.run()) for link in links]
    for number in itertools.count():
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), _BATCH_S)
        is_last = stop.is_set()
        if is_last or number % _BATCHES_PER_REPORT == 1:
            for link in links:
                if (loss := link.feed.take_loss()) is not None or link.is_streaming:
                    uplink.report(link.device, link.battery_percent, loss)
        if is_last:
            for connection in connections:
                connection.cancel()
            await asyncio.wait(connections)
        now_ms = monotonic_ms()
        unix_offset_ms = time.time() * 1000 - now_ms
        if streams := [stream for link in links for stream in link.feed.take(now_ms, unix_offset_ms)]:
            try:
                await asyncio.to_thread(spool.put, encode_batch(streams))
            except OSError as error:
                notices.warn(
                    f"Samples are lost: {spool.folder} cannot be written ({error.strerror}); free it."
                )
        if is_last:
            return
