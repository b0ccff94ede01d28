"""Simulated samples for plumbing, and real recordings. Both map (device, sensor) to times and values."""

import csv

import numpy as np
import orjson

from gaitstream.clock import now_ms
from gaitstream.demo.gait import simulate
from gaitstream.ingest.json_batch import decode_json
from gaitstream.samples.streams import check_streams
from gaitstream.stream.intake import prepare
from gaitstream_models.devices import DEVICES
from tests import needs

MORNING_MS = 1_780_300_800_000  # 2026-06-01 08:00 UTC
ALL_DEVICES = ("phone", "watch", "left_shoe", "right_shoe")


def simulated(seconds, devices=("phone",), start_ms=MORNING_MS, rate_hz=50, jitter_ms=0, **gait):
    samples, chance = {}, np.random.default_rng(0)
    for device in devices:
        t_ms = start_ms + np.arange(round(seconds * rate_hz)) * 1000 / rate_hz
        t_ms = (t_ms + chance.uniform(0, jitter_ms, len(t_ms))).round(2)
        for sensor, values in simulate(device, t_ms, **gait).items():
            samples[device, sensor] = t_ms, values.astype(float).round(4)
    return samples


def recorded(set_name, person, recording, start_ms=MORNING_MS):
    """A real recording's samples, and its row of `recordings.csv`."""
    from pyarrow import parquet

    with needs.shared("data", set_name, "recordings.csv").open() as file:
        row = next(r for r in csv.DictReader(file) if (r["person"], r["recording"]) == (person, recording))
    table = parquet.read_table(needs.shared("data", row["file"]), filters=[("recording", "=", recording)])
    t_ms = start_ms + np.arange(len(table)) * 1000 / float(row["rate_hz"])
    samples = {}
    for device in DEVICES:
        for sensor in ("acc", "gyro", "orientation", "pressure"):
            names = [name for name in table.column_names if name.startswith(f"{device}_{sensor}_")]
            if names and not np.isnan(values := np.column_stack([table[n].to_numpy() for n in names])).any():
                samples[device, sensor] = t_ms, values.astype(float)
    return samples, row


def batch(samples, from_ms=0, to_ms=np.inf):
    """As the JSON of a batch."""
    streams = []
    for (device, sensor), (t_ms, values) in samples.items():
        if (part := (t_ms >= from_ms) & (t_ms < to_ms)).any():
            times, rows = t_ms[part].tolist(), values[part].tolist()
            streams.append({"device": device, "sensor": sensor, "t_ms": times, "values": rows})
    return {"streams": streams}


def batches(samples, each_s=5):
    first_ms = min(t_ms[0] for t_ms, _ in samples.values())
    last_ms = max(t_ms[-1] for t_ms, _ in samples.values())
    return [
        batch(samples, at, at + each_s * 1000) for at in np.arange(first_ms, last_ms + 0.1, each_s * 1000)
    ]


def prepared(document):
    """A batch's JSON as the pipeline takes it."""
    return prepare(check_streams(decode_json(orjson.dumps(document)).streams, now_ms()))
