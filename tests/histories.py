"""Months of window results, written straight into a store, so that no model has to run."""

import numpy as np

from gaitstream.clock import DAY_MS, HOUR_MS
from gaitstream.series import BodySize
from gaitstream.store.codecs.tiles import pack_records
from gaitstream_models.devices import DEVICES
from gaitstream_models.estimates import Activity, blank_estimates
from gaitstream_models.windows import WINDOW_MS
from tests.samples import MORNING_MS

SHOES = "left_shoe", "right_shoe"


def day_ms(day, hour=8):
    """Counted from 2026-06-01, in UTC."""
    return MORNING_MS + day * DAY_MS + round((hour - 8) * HOUR_MS)


def windows(start_ms, seconds, speed_mps=None, reads=None, shoes=False):
    """A walk at a true speed, or with none a rest. `reads` is the share of it that each device reads."""
    reads, chance = reads or {"phone": 1.0}, np.random.default_rng(start_ms)
    estimates = blank_estimates(count := seconds // 5)
    estimates["activity"] = Activity.WALKING if speed_mps else Activity.REST
    for device, share in (reads | dict.fromkeys(SHOES * shoes, 1.0)).items():
        column, is_shoe = DEVICES.index(device), device in SHOES
        estimates["device_activity"][:, column] = estimates["activity"]
        estimates["device_motion_sd_mps2"][:, column] = 2.0 if speed_mps else 0.5
        if speed_mps:
            noise = chance.normal(0, 0.01 if is_shoe else 0.04, count)
            estimates["device_speed_mps"][:, column] = share * speed_mps * (1 + noise)
            estimates["device_in_mask"][:, column], estimates["device_integrated"][:, column] = True, is_shoe
            estimates["device_weight"][:, column] = is_shoe / 2 if shoes else 1 / len(reads)
    if speed_mps:
        estimates["speed_mps"] = np.nansum(estimates["device_speed_mps"] * estimates["device_weight"], axis=1)
        estimates["noise_sd_mps"], estimates["offset_sd_mps"], estimates["stride_time_s"] = 0.05, 0.08, 1.0
    return start_ms + WINDOW_MS * np.arange(count), estimates


def full_day(day, shoes=False):
    """Sixteen hours of a phone and a watch: 112 walks, 85 minutes in all, with any shoes worn for half."""
    chance, reads = np.random.default_rng(day_ms(day)), {"phone": 0.93, "watch": 0.85}
    for hour in range(6, 22):
        for place, seconds in enumerate((15, 20, 15, 30, 45, 75, 120)):
            start_ms, speed_mps = day_ms(day, hour) + 500_000 * place, chance.normal(1.05, 0.12)
            yield windows(start_ms, seconds, speed_mps, reads, shoes and hour % 2 == 0)
            yield windows(start_ms + 1000 * seconds, 500 + 100 * (place == 6) - seconds, None, reads)


async def record(store, patient, *spells, model="one", height_m=None):
    """Store spells of windows, as the scheduler does after a batch."""
    number, records = await store.results.model_number(model), {}
    for start_ms, estimates in spells:
        packed = pack_records(number, [BodySize.of(height_m, None)] * len(start_ms), estimates)
        records |= {(patient.key, at_ms): each for at_ms, each in zip(start_ms.tolist(), packed, strict=True)}
    await store.results.finish([], records)
