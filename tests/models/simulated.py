from dataclasses import replace

import numpy as np

from gaitstream.demo.gait import simulate
from gaitstream_models.devices import DEVICES
from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal, Window

START_MS = 1_780_300_800_000


def simulated_windows(count, devices=DEVICES, rate_hz=50, jitter_ms=0.0, height_m=None, **gait):
    rng = np.random.default_rng(0)
    windows = []
    for start_ms in range(START_MS, START_MS + count * WINDOW_MS, WINDOW_MS):
        t_ms = start_ms + np.arange(-MARGIN_MS, WINDOW_MS, 1000 / rate_hz)
        t_ms = t_ms + rng.uniform(0, jitter_ms, len(t_ms))
        signals = {
            (device, sensor): Signal(t_ms, values)
            for device in devices
            for sensor, values in simulate(device, t_ms, **gait).items()
        }
        windows.append(Window(start_ms, signals, height_m))
    return windows


def changed(windows, change, device=None, sensor=None):
    """The windows with `change` applied to each matching signal. None removes the signal."""
    result = []
    for window in windows:
        signals = {
            key: change(signal) if device in (None, key[0]) and sensor in (None, key[1]) else signal
            for key, signal in window.signals.items()
        }
        result.append(replace(window, signals={key: signal for key, signal in signals.items() if signal}))
    return result


def mapped(change):
    return lambda signal: Signal(signal.t_ms, change(signal.values).astype(np.float32))


def together(*parts):
    """Windows of different devices, as worn at once."""
    return [
        replace(same[0], signals={key: signal for window in same for key, signal in window.signals.items()})
        for same in zip(*parts, strict=True)
    ]
