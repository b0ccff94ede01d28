import numpy as np

from gaitstream.demo.gait import simulate
from gaitstream_models.windows import DEVICES, MARGIN_MS, WINDOW_MS, Signal, Window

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
