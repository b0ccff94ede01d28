"""Pieces that several methods' networks share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor, nn

from gaitstream_models.devices import DEVICES

HEADS = 4
NEVER = -1e4  # a logit whose exponential is exactly zero
SPEED_OUTPUTS = ("speed_mps", "noise_sd_mps", "offset_sd_mps", "device_speed_mps", "device_weight")


def tensor(values: ArrayLike) -> Tensor:
    return torch.tensor(np.asarray(values), dtype=torch.float32)


def unmasked(mask: Tensor, inputs: Sequence[Tensor]) -> list[Tensor]:
    """Each device's input, replaced by zeros where it is masked. A product would let NaN through."""
    flags = [mask[:, column].reshape(-1, *[1] * (values.dim() - 1)) for column, values in enumerate(inputs)]
    return [torch.where(flag, values, 0.0) for flag, values in zip(flags, inputs, strict=True)]


def random_masks(count: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Every subset of the devices but the empty one, equally often."""
    masks: NDArray[np.bool_] = (
        rng.integers(1, 2 ** len(DEVICES), (count, 1)) >> np.arange(len(DEVICES))
    ) % 2 > 0
    return masks


class Standardise(nn.Module):
    """Scale features to zero mean and unit SD, and clip them at `limit` so that no odd one can decide."""

    def __init__(self, features: NDArray[Any], limit: float | Tensor = 4.0) -> None:
        super().__init__()
        sd = features.std(0, dtype=np.float64)
        self.mean = nn.Buffer(tensor(features.mean(0, dtype=np.float64)))
        self.scale = nn.Buffer(tensor(np.where(sd > 1e-6, 1 / np.maximum(sd, 1e-6), 0)))
        self.limit = nn.Buffer(torch.as_tensor(limit, dtype=torch.float32))

    def forward(self, features: Tensor) -> Tensor:
        return ((features - self.mean) * self.scale).clamp(-self.limit, self.limit)


class DeviceAttention(nn.Module):
    """Self-attention over (rows, devices, width), in which no device attends to a masked one."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project, self.mix = nn.Linear(width, 3 * width), nn.Linear(width, width)
        self.head_width = width // HEADS

    def forward(self, tokens: Tensor, mask: Tensor) -> Tensor:
        parts = self.project(tokens).reshape(-1, len(DEVICES), 3, HEADS, self.head_width)
        query, key, value = parts.permute(2, 0, 3, 1, 4)
        scores = torch.where(mask[:, None, None], query @ key.transpose(2, 3) / self.head_width**0.5, NEVER)
        mixed: Tensor = self.mix((scores.softmax(-1) @ value).transpose(1, 2).flatten(2))
        return mixed


def affine(weights: ArrayLike, bias: ArrayLike) -> nn.Linear:
    """A fixed layer from a fit made outside torch. `weights` is (outputs, inputs) or (inputs,)."""
    matrix = tensor(np.atleast_2d(weights))
    layer = nn.Linear(matrix.shape[1], matrix.shape[0])
    layer.load_state_dict({"weight": matrix, "bias": tensor(np.atleast_1d(bias))})
    return layer.requires_grad_(False)


def weighted_batches(
    weights: NDArray[Any], size: int, steps: int, rng: np.random.Generator
) -> Iterator[Tensor]:
    yield from torch.from_numpy(rng.choice(len(weights), (steps, size), p=weights / weights.sum()))


def descend(
    optimiser: torch.optim.Optimizer,
    batches: Iterable[Tensor],
    loss: Callable[[Tensor], Tensor],
    schedule: torch.optim.lr_scheduler.LRScheduler | None = None,
) -> None:
    for rows in batches:
        optimiser.zero_grad()
        torch.autograd.backward(loss(rows))
        optimiser.step()
        if schedule:
            schedule.step()
