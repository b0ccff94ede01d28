"""Vectors and quaternions over time, with their components on axis 1: (rows, 3 or 4, samples).

Everything is spelt out element by element, so that a row's result never depends on the other rows.
"""

from itertools import pairwise

import numpy as np

from gaitstream_models.arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    products: Floats = a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1] + a[:, 2] * b[:, 2]
    return products


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return (a / np.maximum(norm(a), 1e-9)[:, None]).astype(np.float32, copy=False)


def cross(a: Floats, b: Floats) -> Floats:
    product = np.empty_like(a, np.result_type(a, b), shape=np.broadcast_shapes(a.shape, b.shape))
    for k, (i, j) in enumerate(((1, 2), (2, 0), (0, 1))):
        np.subtract(a[:, i] * b[:, j], a[:, j] * b[:, i], out=product[:, k])
    return product


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    twice = 2 * cross(quaternions[:, 1:], vectors)
    return vectors + quaternions[:, :1] * twice + cross(quaternions[:, 1:], twice)


def by_moment(vectors: Floats) -> Floats:
    """Copy the vectors so that each moment's rows lie together in memory. A scan over time is then fast."""
    return np.ascontiguousarray(vectors.transpose(1, 2, 0)).transpose(2, 0, 1)


def running_sum(vectors: Floats) -> Floats:
    """Sum cumulatively over time, as `np.cumsum` does, but for all rows at once."""
    sums = vectors.T.copy()
    for earlier, later in pairwise(sums):
        later += earlier
    return sums.T


def attitudes(gyro: Floats, step_s: float) -> Floats:
    """The quaternions that turn each sample's axes into those of the first sample."""
    gyro = by_moment(gyro)
    before, bend = np.empty_like(gyro), np.zeros_like(gyro)
    before[..., 0], before[..., 1:] = gyro[..., 0], gyro[..., :-1]
    bend[..., 2:-1] = gyro[..., 3:] - gyro[..., 2:-1] - gyro[..., 1:-2] + gyro[..., :-3]
    # The cubic through four samples, and the coning term: a foot turns up to 15 degrees between samples.
    turn = (before + gyro - bend / 12) * (step_s / 2) + cross(before, gyro) * (step_s**2 / 12)
    angle = norm(turn).T
    steps = np.empty((4, *angle.shape), gyro.dtype)
    np.cos(angle / 2, out=steps[0])
    scale = np.sin(angle / 2) / np.maximum(angle, np.float32(1e-9))
    np.multiply(turn.transpose(1, 2, 0), scale, out=steps[1:])
    _multiply_up(steps)
    return steps.transpose(2, 0, 1)


def _multiply_up(steps: Floats) -> None:
    """Make each of (4, samples, rows) the product of all up to it. By pairs, time costs no Python loop."""
    if (count := steps.shape[1]) > 1:
        even = np.ascontiguousarray(steps[:, ::2])
        pairs = _multiply(even[:, : count // 2], np.ascontiguousarray(steps[:, 1::2]))
        _multiply_up(pairs)
        steps[:, 1::2] = pairs
        steps[:, 2::2] = _multiply(pairs[:, : (count - 1) // 2], even[:, 1:])


def _multiply(p: Floats, q: Floats) -> Floats:
    (a, b, c, d), (w, x, y, z), product = p, q, np.empty(p.shape, p.dtype)
    np.subtract(a * w - b * x - c * y, d * z, out=product[0])
    np.subtract(a * x + b * w + c * z, d * y, out=product[1])
    np.add(a * y - b * z + c * w, d * x, out=product[2])
    np.add(a * z + b * y - c * x, d * w, out=product[3])
    return product
