"""Hours of four real devices, joined from recordings of different people. Every device is always moving."""

import csv
from functools import cache

import numpy as np

from gaitstream.clock import HOUR_MS, now_ms
from gaitstream.samples.streams import RawStream, check_streams
from tests import needs
from tests.samples import MORNING_MS, recorded

SETS = {"phone": "motionsense", "watch": "bami", "left_shoe": "stroke", "right_shoe": "stroke"}
TRUNK = {"trunk": "stroke"}
HOUR = 50 * 3600  # samples


@cache
def _walking(set_name):
    """About an hour of a set's walking, by channel."""
    with needs.shared("data", set_name, "recordings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["activity"] == "walking"]
    parts, seconds = [], 0
    for row in rows:
        parts.append(recorded(set_name, row["person"], row["recording"])[0])
        if (seconds := seconds + float(row["duration_s"])) > 3600:
            break
    return {key: np.concatenate([part[key][1] for part in parts if key in part]) for key in parts[0]}


def real_hour(hour=0, pressure=False, sets=SETS):
    """With 2 ms of jitter on each device's times."""
    chance, samples = np.random.default_rng(hour), {}
    for device, set_name in sets.items():
        t_ms = MORNING_MS + hour * HOUR_MS + 20 * np.arange(HOUR) + chance.uniform(0, 2, HOUR)
        channels = {key: values for key, values in _walking(set_name).items() if key[0] == device}
        if pressure and (key := (device, "pressure")) in _walking("fivemetre"):
            channels[key] = _walking("fivemetre")[key]
        samples |= {
            key: (t_ms, np.resize(values, (HOUR, values.shape[1]))) for key, values in channels.items()
        }
    return samples


def checked(samples, each_s):
    """As the pipeline takes them, `each_s` at a time."""
    for first in range(0, HOUR, 50 * each_s):
        part = slice(first, first + 50 * each_s)
        yield check_streams(
            [RawStream("s", *key, t[part], v[part]) for key, (t, v) in samples.items()], now_ms()
        )
