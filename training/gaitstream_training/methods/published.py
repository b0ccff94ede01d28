"""What the published methods share: their windows, and error bars, which none of them has.

`paper`, `linear` and `pendulum` all depart from their papers here:

- Phones train on the thigh only, and error bars are one pair of SDs for each device. The papers have one way
  of carrying, and no intervals.
- They use the `paper` recognisers, with six classes, on acceleration alone. Only one paper has a recogniser,
  and other sensors are missing from whole sets, so they would tell the set.

`paper` and `linear` also depart here:

- Signals are filtered below 10 Hz and resampled to 20 Hz, since the paper's 20 Hz filter would alias.
- Combinations train on windows of different people, joined at equal speed. No set has them together with a
  reference.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from gaitstream_models.devices import DEVICES, KIND_OF, Kind
from gaitstream_models.estimates import Carry, Verdict
from gaitstream_training.corpus import Recording
from gaitstream_training.examples import FEWEST_WINDOWS, Examples, Variant
from gaitstream_training.layers import tensor
from gaitstream_training.spread import noise_share

HOP_MS = 1000  # 80% overlap
PAPER_KINDS: tuple[Kind, ...] = ("phone", "watch", "shoe")  # none of the papers has a trunk sensor


def overlapping(recording: Recording, _: np.random.Generator) -> Iterator[Variant]:
    yield Variant(recording, hop_ms=HOP_MS)


def referenced_walks(examples: Mapping[Kind, Examples]) -> dict[Kind, Examples]:
    """Walking with a reference speed; for a phone, only in a pocket or on the thigh, as in the papers."""
    walks = {}
    for kind, own in examples.items():
        rows = (own.labels["verdict"] == Verdict.WALKING) & (own.labels["speed_mps"] > 0)
        if kind == "phone":
            rows &= own.each(lambda recording: recording.carry == Carry.THIGH)
        if kind in PAPER_KINDS and rows.sum() >= FEWEST_WINDOWS:
            walks[kind] = own.take(rows)
    return walks


def error_sds(examples: Examples, estimated_mps: NDArray[Any]) -> list[float]:
    """The SDs of the noise and of the offset."""
    errors = estimated_mps - examples.labels["speed_mps"]
    share, variance = noise_share(errors, examples.labels["recording"]), float((errors**2).mean())
    return [(share * variance) ** 0.5, ((1 - share) * variance) ** 0.5]


class Outputs(nn.Module):
    """A speed network's outputs, with equal weights and each kind's one pair of error SDs."""

    def __init__(self, sds: Mapping[Kind, Sequence[float]]) -> None:
        super().__init__()
        self.sds = nn.Buffer(tensor([sds.get(KIND_OF[device], (0, 0)) for device in DEVICES]))

    def forward(self, mask: Tensor, speed_mps: Tensor, device_speed_mps: Tensor) -> tuple[Tensor, ...]:
        weight = mask.float() / mask.float().sum(1, keepdim=True).clamp(min=1)
        noise, offset = (weight @ self.sds).unbind(1)
        return speed_mps, noise, offset, torch.where(mask, device_speed_mps, 0.0), weight
