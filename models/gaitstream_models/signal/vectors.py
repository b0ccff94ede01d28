"""Vectors and quaternions over time, with their components on axis 1: (rows, 3 or 4, samples).

Everything is spelt out element by element, so that a row's result never depends on the other rows.
"""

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
    return np.stack([a[:, i] * b[:, j] - a[:, j] * b[:, i] for i, j in ((1, 2), (2, 0), (0, 1))], axis=1)


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    twice = 2 * cross(quaternions[:, 1:], vectors)
    return vectors + quaternions[:, :1] * twice + cross(quaternions[:, 1:], twice)


def attitudes(gyro: Floats, step_s: float) -> Floats:
    """The quaternions that turn each sample's axes into those of the first sample."""
    before = np.concatenate([gyro[..., :1], gyro[..., :-1]], axis=-1)
    bend = np.zeros_like(gyro)
    bend[..., 2:-1] = gyro[..., 3:] - gyro[..., 2:-1] - gyro[..., 1:-2] + gyro[..., :-3]
    # The cubic through four samples, and the coning term: a foot turns up to 15 degrees between samples.
    turn = (before + gyro - bend / 12) * (step_s / 2) + cross(before, gyro) * (step_s**2 / 12)
    angle = norm(turn)[:, None]
    scale = np.sin(angle / 2) / np.maximum(angle, np.float32(1e-9))
    steps = np.concatenate([np.cos(angle / 2), turn * scale], axis=1)
    # With time before rows, the scan's slices stay contiguous.
    return np.ascontiguousarray(
        _running_product(np.ascontiguousarray(steps.transpose(1, 2, 0))).transpose(2, 0, 1)
    )


def _running_product(steps: Floats) -> Floats:
    """A prefix scan along axis 1, by pairs, so that time costs no Python loop."""
    count = steps.shape[1]
    if count < 2:
        return steps
    products = np.empty_like(steps)
    products[:, 0] = steps[:, 0]
    products[:, 1::2] = _running_product(_multiply(steps[:, : count - 1 : 2], steps[:, 1::2]))
    products[:, 2::2] = _multiply(products[:, 1 : count - 1 : 2], steps[:, 2::2])
    return products


def _multiply(p: Floats, q: Floats) -> Floats:
    (a, b, c, d), (w, x, y, z) = p, q
    return np.stack(
        [
            a * w - b * x - c * y - d * z,
            a * x + b * w + c * z - d * y,
            a * y - b * z + c * w + d * x,
            a * z + b * y - c * x + d * w,
        ]
    )
