"""Prints the models' CPU seconds for a window of an hour. It runs on the first release too."""

import sys
import time
from importlib import import_module
from importlib.util import find_spec
from statistics import median

import numpy as np

from gaitstream_models.windows import MARGIN_MS, WINDOW_MS, Signal, Window

hour, windows = dict(np.load(sys.argv[1])), []
for start_ms in range(
    int(hour["phone t_ms"][0]) // WINDOW_MS * WINDOW_MS, int(hour["phone t_ms"][-1]), WINDOW_MS
):
    signals = {}
    for device, sensor in (name.split() for name in hour if not name.endswith("t_ms")):
        t_ms = hour[f"{device} t_ms"]
        part = slice(*t_ms.searchsorted([start_ms - MARGIN_MS, start_ms + WINDOW_MS]))
        signals[device, sensor] = Signal(t_ms[part], hour[f"{device} {sensor}"][part].astype(np.float32))
    windows.append(Window(start_ms, signals, 1.7))

package = "gaitstream_models.inference" if find_spec("gaitstream_models.inference") else "gaitstream_models"
models, times = import_module(f"{package}.bundle").load_models(), []
np.empty(30 << 20, np.uint8)  # as the release's server does, so that glibc keeps freed memory
for _ in range(6):
    began = time.process_time()
    estimates = models.estimate(windows)
    times.append(time.process_time() - began)
assert np.isfinite(estimates["speed_mps"]).mean() > 0.9
print(median(times[1:]) / len(windows))
