"""Weeks of a patient's life, cheaply: a minute or two of samples a day."""

import asyncio
from datetime import UTC, datetime
from functools import cache

import numpy as np

from gaitstream.clock import DAY_MS, now_ms
from gaitstream_client.batch import Stream, encode_batch
from tests.inprocess import opened
from tests.samples import MORNING_MS, simulated

SHORT_DAYS = {"GAITSTREAM_MIN_WEAR_H": "0.01"}  # so that 36 s make a worn day


def morning(days_ago):
    """08:00 UTC, counted back from yesterday."""
    return (now_ms() // DAY_MS - 1 - days_ago) * DAY_MS + MORNING_MS % DAY_MS


def date_of(t_ms):
    return datetime.fromtimestamp(t_ms // 1000, UTC).date().isoformat()


@cache
def walk(speed_mps=1.1, seconds=65, device="phone"):
    return simulated(seconds, [device], rate_hz=25, speed_mps=speed_mps)


@cache
def sitting(seconds=65, device="phone", noise_mps2=0.1):
    t_ms = MORNING_MS + 50.0 * np.arange(20 * seconds)
    return {
        (device, "acc"): (t_ms, np.random.default_rng(0).normal((0, 0, 9.81), noise_mps2, (len(t_ms), 3)))
    }


def play(patient, samples, *starts_ms):
    """Sends samples that begin at MORNING_MS again, from each of these moments."""
    for start_ms in starts_ms:
        streams = [
            Stream(*key, t_ms + (start_ms - MORNING_MS), values) for key, (t_ms, values) in samples.items()
        ]
        headers = {"Content-Type": "application/msgpack"}
        patient.post("batches", content=encode_batch(streams), headers=headers).raise_for_status()
    return patient


def live(patient, days, until_days_ago=0):
    """One entry of samples for each day, or None. Returns when all of it shows."""
    for days_ago, samples in enumerate(reversed(days), until_days_ago):
        if samples:
            play(patient, samples, morning(days_ago))
    return patient.settled()


def alerts(patient, *, silence=False):
    """Without `silence`, it leaves out those of wear, which such short days raise."""
    left_out = () if silence else ("no_data", "low_wear")
    return [each for each in patient.get("alerts")["alerts"] if each["kind"] not in left_out]


def open_kinds(patient):
    return sorted(each["kind"] for each in alerts(patient) if each["until"] is None)


def prune(server):
    """As if every stored sample had outlived its retention."""

    async def work():
        async with opened(server.data_dir / "gaitstream.sqlite") as store:
            await store.samples.prune(2**62)

    asyncio.run(work())
