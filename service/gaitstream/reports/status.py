"""The live status of a patient's devices."""

import numpy as np

from gaitstream.outcomes.calibration.corrections import corrections_of
from gaitstream.refresh.overview import read_calibration
from gaitstream.refresh.stored_windows import read_as_recorded
from gaitstream.reports.documents import DeviceStatus, Status
from gaitstream.reports.windows import list_windows
from gaitstream.samples.batch_checks import warning
from gaitstream.samples.window_doubts import doubt_sentences
from gaitstream.store.store import Store
from gaitstream.store.tables.devices import DeviceState
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Problem

_LOW_BATTERY_PERCENT = 15
_HIGH_LOSS = 0.07  # past this, the bridge withholds the samples of a shoe that has no clock


async def status(store: Store, patient: int, pending_windows: int) -> Status:
    """Each device's state and the latest window. It is polled, so it keeps the last refresh's calibration."""
    states = await store.devices.of(patient)
    devices = {device: _device(device, states[device]) for device in DEVICES if device in states}
    corrections = corrections_of(read_calibration((await store.days.summary(patient)).calibration))
    latest = await store.results.latest(patient)
    if np.count_nonzero(latest.estimates["device_in_mask"]) > 1:  # their strides may disagree
        latest = await read_as_recorded(store, patient, latest.start_ms.item(0), latest.start_ms.item(0) + 1)
    windows = await list_windows(store, patient, latest, corrections)
    warnings = [text for device in devices.values() for text in device["warnings"]]
    warnings += doubt_sentences(latest.estimates["device_doubts"])
    if Problem.MODEL_FAILED in latest.estimates["problem"]:
        warnings.append("a model failed on the latest window; see the service's log")
    return Status(
        pending_windows=pending_windows,
        devices={str(device): each for device, each in devices.items()},
        warnings=warnings,
        latest_window=windows[0] if windows else None,
        now_ms=store.clock(),
    )


def _device(device: str, state: DeviceState) -> DeviceStatus:
    warnings = [warning(device, state.problem)] if state.problem else []
    if state.battery_percent is not None and state.battery_percent <= _LOW_BATTERY_PERCENT:
        warnings.append(f"{device}: the battery is at {state.battery_percent:.0f}%; charge it")
    if state.packet_loss is not None and state.packet_loss > _HIGH_LOSS:
        warnings.append(f"{device}: {state.packet_loss:.0%} of its packets are lost; bring the bridge closer")
    return DeviceStatus(
        last_sample_ms=state.last_sample_ms,
        rate_hz=None if state.rate_hz is None else round(state.rate_hz, 1),
        battery_percent=state.battery_percent,
        packet_loss=state.packet_loss,
        reported_ms=state.reported_ms,
        warnings=warnings,
    )
