"""What a day takes on disk, and what its rounding does to results."""

import asyncio
from itertools import chain

import numpy as np

from gaitstream.clock import HOUR_MS
from gaitstream.samples.streams import Channel, merge_streams
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.cutting import Stretch, cut_windows
from gaitstream.stream.intake import prepare
from gaitstream.stream.pipeline import Pipeline
from gaitstream.stream.tracks import Track
from gaitstream_models.windows import Signal
from tests.benchmarks.figures import report
from tests.benchmarks.real_days import SETS, checked, real_hour
from tests.inprocess import opened, report_of, shipped_models
from tests.samples import MORNING_MS


def disk(folder, scale):
    """17 hours of four real devices in 5 s batches, and of a walking phone in batches of 1 s"""
    path, hours = folder / "day.sqlite", round(17 * scale)

    async def store_day(path, sets, each_s):
        async with opened(path) as store:
            patient, pipeline = (
                await store.patients.put("p1", Profile("UTC")),
                Pipeline(store, shipped_models()),
            )
            for hour in range(hours):
                for streams in checked(real_hour(hour, pressure=True, sets=sets), each_s):
                    await pipeline.accept(patient.key, prepare(streams))
                await pipeline.scheduler.drain()
            await report_of(store)
            whole_mb = (await store.database.fetch("PRAGMA page_count"))[0][0] * 4096 / 1e6
            await store.samples.prune(2**62)
            await store.database.reclaim()
            return whole_mb

    report("Samples and results", asyncio.run(store_day(path, SETS, 5)) * 17 / hours, "MB", at_most=150)
    report("Results alone, once the samples are pruned", path.stat().st_size / 1e6 * 17 / hours, "MB")
    phone_mb = asyncio.run(store_day(folder / "phone.sqlite", {"phone": "sle"}, 1))
    report("A phone's samples and results", phone_mb * 17 / hours, "MB")

    samples, hour = real_hour(), Stretch(1, MORNING_MS, MORNING_MS + HOUR_MS, None, None)
    exact = {
        Channel(*key, v.shape[1]): Signal(t_ms, v.astype(np.float32)) for key, (t_ms, v) in samples.items()
    }
    rounded = {stream.channel: stream.signal() for stream in merge_streams(chain(*checked(samples, 600)))}
    first, second = (
        shipped_models().estimate(
            [cut.window for cut in cut_windows(hour, [Track("", *each) for each in signals.items()])]
        )
        for signals in (exact, rounded)
    )
    shifts = first["device_speed_mps"] - second["device_speed_mps"]
    shift = np.abs(np.nanmean(shifts[:, np.isfinite(shifts).any(0)], axis=0))
    report(
        "Windows whose activity the rounding changes",
        100 * np.mean(first["activity"] != second["activity"]),
        "%",
    )
    report("Largest shift that it gives a device's mean speed", shift.max(), "m/s", at_most=0.001)
