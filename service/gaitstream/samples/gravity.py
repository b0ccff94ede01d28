"""Adds gravity back to acceleration, for apps that report the two apart."""

import numpy as np

from gaitstream_models.arrays import Doubles

STANDARD_GRAVITY_MPS2 = 9.80665
# Two periods at the slowest rate. A limb turns too far in any longer time for the direction to hold.
REACH_MS = 100.0
# A gravity vector is 1 or 9.8 long; this is the geometric middle.
LONGEST_IN_G = 3.1


def add_gravity(
    t_ms: Doubles, linear: Doubles, gravity_t_ms: Doubles, gravity: Doubles
) -> tuple[Doubles, Doubles]:
    """Add gravity, interpolated to each sample's time. Samples with none within reach are left out."""
    if not len(gravity_t_ms):
        return t_ms[:0], linear[:0]
    order = np.argsort(gravity_t_ms, kind="stable")
    gravity_t_ms, gravity = gravity_t_ms[order], gravity[order]
    after = np.searchsorted(gravity_t_ms, t_ms)
    neighbours = gravity_t_ms[np.clip([after - 1, after], 0, len(gravity_t_ms) - 1)]
    near = np.abs(neighbours - t_ms).min(axis=0) <= REACH_MS
    t_ms, after = t_ms[near], after[near]
    added = np.column_stack([np.interp(t_ms, gravity_t_ms, axis) for axis in gravity.T])
    if (t_ms[1:] == t_ms[:-1]).any() and (t_ms[1:] >= t_ms[:-1]).all():
        # Samples that share a time each take the gravity that has their place among its own.
        own = np.minimum(after + np.arange(len(t_ms)) - t_ms.searchsorted(t_ms), len(gravity) - 1)
        is_paired = gravity_t_ms[own] == t_ms
        added[is_paired] = gravity[own[is_paired]]
    return t_ms, linear[near] + added


def total_mps2(linear: Doubles, gravity: Doubles) -> Doubles:
    """Sum rows that share one unit, g or m/s². The length of each gravity vector tells which."""
    in_g = np.linalg.norm(gravity, axis=1, keepdims=True) < LONGEST_IN_G
    return (linear + gravity) * np.where(in_g, STANDARD_GRAVITY_MPS2, 1.0)
