"""Invariant 2: the same samples give the same windows, walks and days, however they come."""

import asyncio
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from gaitstream.store.tables.patients import Profile
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import opened, results_of, shipped_models
from tests.samples import ALL_DEVICES, MORNING_MS, batch, prepared, simulated

START_MS = MORNING_MS - 31_234  # off the grid, and across the border of an hour
SECONDS = 80


@cache
def device_samples(device):
    rate_hz = {"phone": 50, "watch": 25, "left_shoe": 100, "right_shoe": 50}[device]
    seconds = 45 if device == "right_shoe" else SECONDS
    return simulated(seconds, [device], START_MS, rate_hz, jitter_ms=3)


async def play(steps):
    lives = [
        list(life) for restart, life in groupby([*steps, "finish"], lambda s: s == "restart") if not restart
    ]
    with TemporaryDirectory() as folder:
        for life in lives:
            async with opened(Path(folder) / "test.sqlite") as store:
                key = (await store.patients.put("p1", Profile("Europe/Rome", 1.7))).key
                pipeline = Pipeline(store, shipped_models())
                for step in life:
                    if isinstance(step, dict):
                        await pipeline.accept(key, prepared(step))
                    if step == "work":
                        await pipeline.scheduler.round()
                    if step == "finish":
                        await pipeline.scheduler.drain()
                    if step in ("read", "finish"):
                        results = await results_of(store)
    return results


@cache
def orderly():
    whole = {channel: each for device in ALL_DEVICES for channel, each in device_samples(device).items()}
    results = asyncio.run(play([batch(whole)]))
    assert results["days"][0]["speed_mps"]
    assert len(results["windows"]) >= SECONDS // 5 - 1
    return results


@st.composite
def histories(draw):
    moments = st.integers(START_MS, START_MS + SECONDS * 1000)
    pieces = []
    for device in ALL_DEVICES:
        cuts = sorted({0, *draw(st.lists(moments, max_size=8)), 2**62})
        repeats = draw(st.lists(st.tuples(moments, moments).map(sorted), max_size=2))
        pieces += [(*span, device) for span in [*pairwise(cuts), *repeats]]
    pieces = draw(st.permutations(pieces)) if draw(st.booleans()) else sorted(pieces, key=lambda p: p[1])
    steps = []
    for from_ms, to_ms, device in pieces:
        if (each := batch(device_samples(device), from_ms, to_ms))["streams"]:
            steps += [each, *draw(st.sampled_from([[], ["work"], ["work"], ["work", "read"], ["restart"]]))]
    return steps


@settings(max_examples=30)
@given(histories())
def test_any_split_order_and_repetition_with_restarts_anywhere_gives_the_same_results(steps):
    assert asyncio.run(play(steps)) == orderly()


def test_a_live_stream_with_a_watch_behind_gives_them_too():
    steps = []
    for at_ms in range(START_MS, START_MS + SECONDS * 1000 + 12_000, 2000):
        for device in ALL_DEVICES:
            behind_ms = 10_000 if device == "watch" else 0
            if (each := batch(device_samples(device), at_ms - behind_ms, at_ms - behind_ms + 2000))[
                "streams"
            ]:
                steps += [each, "work"]
    assert asyncio.run(play(steps)) == orderly()
