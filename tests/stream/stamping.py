"""True times, as careless collectors stamp them."""

import numpy as np


def by_packet(t_ms, size=3, last=False):
    rows = np.arange(len(t_ms)) // size * size + last * (size - 1)
    return t_ms[np.minimum(rows, len(t_ms) - 1)]


def by_second(t_ms):
    return t_ms // 1000 * 1000


def in_bursts(t_ms):
    """As a Fitbit does: five samples 2 ms apart."""
    return by_packet(t_ms, 5) + 2 * (np.arange(len(t_ms)) % 5)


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
