"""`analyze` gives what the service gives for the same batches."""

import random

import numpy as np
import pytest

from gaitstream.analysis.arrow_tables import window_batch
from gaitstream.analysis.offline import Person, analyze_streams
from gaitstream.clock import now_ms
from gaitstream.samples.streams import RawStream, check_streams
from gaitstream.store.tables.patients import Profile
from gaitstream.stream.cutting import STRETCH_MS
from gaitstream.stream.intake import prepare
from gaitstream.stream.pipeline import Pipeline
from tests.inprocess import opened, results_of, shipped_models
from tests.samples import MORNING_MS, simulated

pytestmark = pytest.mark.anyio

START_MS = MORNING_MS + STRETCH_MS - 71_300  # so that a walk crosses from one stretch into the next


def cut(samples, *spans_s):
    """A batch for each span of each sensor, as separate files give them."""
    return [
        check_streams([RawStream("s", *key, t_ms[rows], values[rows])], now_ms())
        for key, (t_ms, values) in samples.items()
        for rows in (slice(round(50 * first), round(50 * end)) for first, end in spans_s)
    ]


def walk(**gait):
    return simulated(150, ["phone", "left_shoe"], START_MS, jitter_ms=2, **gait)


def in_packets(samples):
    return {key: (t_ms // 200 * 200, values) for key, (t_ms, values) in samples.items()}


def with_a_jolt(samples):
    """One sample is too large for 16 bits."""
    samples["phone", "acc"][1][500] = 400
    return samples


CASES = {
    "in order": lambda: cut(with_a_jolt(walk()), (0, 40), (40, 71.3), (71.3, 150)),
    "with a gap": lambda: cut(walk(), (0, 69), (74, 150)),
    "repeated": lambda: cut(walk(), (0, 150), (0, 150)),
    "overlapping": lambda: cut(walk(), (0, 80), (65, 120), (119.98, 150)),
    "contradicting": lambda: (
        cut(walk(), (0, 150)) + cut(simulated(150, ["phone"], START_MS + 7, speed_mps=0.6), (50, 90))
    ),
    "cut amid equal times": lambda: cut(in_packets(walk()), (0, 30.06), (30.06, 70.1), (70.1, 150)),
}


@pytest.mark.parametrize("case", CASES)
async def test_batches_in_any_order_give_the_services_windows_walks_and_days(case, tmp_path):
    batches = CASES[case]()
    async with opened(tmp_path / "service.sqlite") as store:
        patient, pipeline = await store.patients.put("p1", Profile("UTC")), Pipeline(store, shipped_models())
        for streams in batches:
            await pipeline.accept(patient.key, prepare(streams))
        await pipeline.scheduler.drain()
        served = await results_of(store)
    assert np.sum([window["speed_mps"] is not None for window in served["windows"]]) >= 20
    random.Random(0).shuffle(batches)
    found = analyze_streams(batches, Person("p1"), detail="windows")
    assert found.windows == [window_batch(served["windows"])]
    assert (found.walks, found.days) == (served["walks"], served["days"][-1:])
