"""True times, as careless collectors stamp them."""

import numpy as np


def by_packet(t_ms, size=3, last=False):
    rows = np.arange(len(t_ms)) // size * size + last * (size - 1)
    return t_ms[np.minimum(rows, len(t_ms) - 1)]


def by_second(t_ms):
    return t_ms // 1000 * 1000


def in_bursts(t_ms):
    """As a Fitbit does: five samples about 2 ms apart, now and then with a stall, or late."""
    chance, count = np.random.default_rng(0), len(t_ms) + -len(t_ms) % 5
    steps = chance.integers(1, 3, count) + (chance.random(count) < 0.12) * chance.integers(3, 20, count)
    stamps = by_packet(t_ms, 5) + steps.reshape(-1, 5).cumsum(axis=1).ravel()[: len(t_ms)] - 2
    for late in range(13, len(t_ms) - 3, 165):
        if stamps[late + 2] - stamps[late] < 200:
            stamps[late : late + 2] = stamps[late + 2] - [2, 1]
    return np.maximum.accumulate(stamps)


def on_arrival(t_ms, seed=0):
    """Whatever has gathered is delivered after a pause of 30 to 200 ms, a sample a millisecond."""
    deliveries = t_ms[0] + np.random.default_rng(seed).integers(30, 200, 5 * len(t_ms)).cumsum()
    which = deliveries.searchsorted(t_ms)
    return deliveries[which] + np.arange(len(t_ms)) - which.searchsorted(which)


STAMPS = {
    "packets of three": by_packet,
    "packets that bear their last time": lambda t_ms: by_packet(t_ms, 8, last=True),
    "whole seconds": by_second,
    "bursts": in_bursts,
    "on arrival": on_arrival,
}
