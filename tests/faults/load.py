"""Collectors that send each batch until it is acknowledged, and never again after."""

import itertools
import threading
import time
from contextlib import contextmanager
from functools import lru_cache

import httpx
import orjson

from tests.patient import Patient
from tests.samples import MORNING_MS, batch, simulated

MOST_BATCHES = 8000
LONGEST_S = 3600


@lru_cache(maxsize=2000)
def nth_batch(patient_number, n):
    devices = [("phone",), ("watch", "left_shoe"), ("phone", "right_shoe")][patient_number % 3]
    gait = {"speed_mps": 0.8 + n // 20 % 5 / 10, "activity": "rest" if n % 20 > 16 else "walking"}
    samples = simulated(5, devices, MORNING_MS + 1300 + 5000 * n, seed=patient_number, **gait)
    return orjson.dumps(batch(samples))


@contextmanager
def collecting(nodes, patients, pause_s):
    """Yields the count of acknowledged batches for each patient, which is final on exit."""
    counts, stop, refusals = [0] * patients, threading.Event(), []
    deadline = time.monotonic() + LONGEST_S

    def collect(number):
        clients = [node.http() for node in nodes]
        turns = itertools.cycle(clients)
        while not stop.wait(pause_s) and counts[number] < MOST_BATCHES:
            body = nth_batch(number, counts[number])
            while time.monotonic() < deadline and not abandon.is_set():
                try:
                    response = Patient(next(turns), f"p{number}").post("batches", content=body)
                    if response.is_success:
                        counts[number] += 1
                        break
                    if response.status_code != 503:
                        refusals.append(response.text)
                except httpx.TransportError:
                    pass
                time.sleep(0.05)
        for client in clients:
            client.close()

    with nodes[0].http() as api:
        for number in range(patients):
            Patient(api, f"p{number}").put()
    abandon = threading.Event()
    threads = [threading.Thread(target=collect, args=(number,)) for number in range(patients)]
    for thread in threads:
        thread.start()
    try:
        yield counts
        stop.set()
        for thread in threads:
            thread.join(120)
        assert not any(thread.is_alive() for thread in threads)
    finally:
        stop.set()
        abandon.set()
    assert not refusals


def assert_as_if_undisturbed(node, counts, hub):
    """A lost batch, or one that counts twice, would show against the same samples on a quiet hub."""
    with node.http() as disturbed, hub.http() as quiet:
        for number, count in enumerate(counts):
            twin = Patient(quiet, f"twin-{node.port}-{number}").put()
            for first in range(0, count, 10):
                parts = [orjson.loads(nth_batch(number, n)) for n in range(first, min(first + 10, count))]
                twin.send({"streams": [stream for part in parts for stream in part["streams"]]})
            expected = twin.results()
            assert len(expected["windows"]) == count - 1
            assert Patient(disturbed, f"p{number}").results() == expected
