"""The speed network: an encoder per device, and self-attention that weighs them under the wearing mask.

The fused speed is a weighted mean of the devices' own, so that a calibration can correct each one afterwards.
"""

from collections.abc import Collection, Mapping
from functools import reduce

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import DEVICES, KIND_OF, Kind
from gaitstream_models.inference.bundle import SPEED_FILE
from gaitstream_models.recipes.first import INTEGRATED
from gaitstream_training.export import export
from gaitstream_training.joining import join_at_equal_speed
from gaitstream_training.layers import (
    NEVER,
    SPEED_OUTPUTS,
    DeviceAttention,
    descend,
    random_masks,
    tensor,
    unmasked,
    weighted_batches,
)
from gaitstream_training.methods.default.encoders import Encoder, fit_encoders
from gaitstream_training.methods.method import Job

WIDTH, STEPS, BATCH, JOINED = 16, 200, 256, 10_000
MOST_SAY = 0.3  # on the log of a weight; windows joined from different people can justify no more
MEASURED_SAY = 1.5  # a learned error has long tails, so an integrated stride counts for more than its due
WATCH_SAY = -1.5  # in the ill, a wrist errs the same way as the other devices, and further
# A long or a short stride for the cadence fools every learned estimate the same way.
ERROR_CORRELATION = 0.5
PRECISION_POWER = 2.5  # with errors so correlated, a device with twice the SD is worth next to nothing


class Fusion(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(4, WIDTH)
        self.places = nn.Parameter(0.1 * torch.randn(len(DEVICES), WIDTH))
        self.attention = DeviceAttention(WIDTH)
        self.leanings = nn.Buffer(tensor([WATCH_SAY * (device == "watch") for device in DEVICES]))
        self.say = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1), nn.Tanh())

    def forward(self, mask: Tensor, encodings: Tensor, integrated: Tensor) -> Tensor:
        """Weigh each device by its precision, adjusted in the light of what the others say."""
        speed_mps, sds = encodings[..., :1], encodings[..., 1:]
        tokens = (
            self.embed(torch.cat([3 * (speed_mps - 1), sds.log() + 3, integrated[..., None]], -1))
            + self.places
        )
        say = MOST_SAY * self.say(tokens + self.attention(tokens, mask))[..., 0]
        logits = say + self.leanings + MEASURED_SAY * integrated - PRECISION_POWER * (sds * sds).sum(-1).log()
        return torch.where(mask, logits, NEVER).softmax(1)


class SpeedNetwork(nn.Module):
    def __init__(self, encoders: Mapping[Kind, Encoder], fusion: Fusion) -> None:
        super().__init__()
        self.encoders = nn.ModuleDict({kind: encoder.network for kind, encoder in encoders.items()})
        self.fusion = fusion

    def forward(self, mask: Tensor, *inputs: Tensor) -> tuple[Tensor, ...]:
        seen = unmasked(mask, inputs)
        parts = [
            self.encoders[KIND_OF[device]](own)
            if KIND_OF[device] in self.encoders
            else torch.ones(len(mask), 4)
            for device, own in zip(DEVICES, seen, strict=True)
        ]
        encodings, carry = torch.split(torch.where(mask[..., None], torch.stack(parts, 1), 1.0), 3, -1)
        weight = self.fusion(mask, encodings, torch.stack([own[:, INTEGRATED] for own in seen], 1))
        speed, noise, offset = (weight[..., None] * encodings).unbind(-1)
        speed_mps, noise_variance, offset_variance = _total(speed), _variance(noise), _variance(offset)
        # Devices that disagree by more than their errors allow widen the interval.
        discord = _total(weight * (encodings[..., 0] - speed_mps[:, None]) ** 2)
        offset_variance = torch.maximum(offset_variance, discord - noise_variance)
        sds = noise_variance.sqrt(), offset_variance.sqrt()
        return speed_mps, *sds, encodings[..., 0], weight, torch.where(mask, carry[..., 0], 0.0)


def _total(each: Tensor) -> Tensor:
    """Sum over the devices one by one, because onnxruntime's sum rounds differently from row to row."""
    return reduce(torch.add, torch.unbind(each, 1))


def _variance(weighted_sds: Tensor) -> Tensor:
    apart, together = _total(weighted_sds * weighted_sds), _total(weighted_sds) ** 2
    return ERROR_CORRELATION * together + (1 - ERROR_CORRELATION) * apart


def fit_speed(job: Job) -> tuple[dict[str, bytes], Collection[Kind]]:
    encoders, rng = fit_encoders(job), job.rng()
    if not encoders:
        return {}, ()
    joined = join_at_equal_speed(
        {kind: each.training.speed_mps for kind, each in encoders.items()}, JOINED, rng
    )
    mask = random_masks(JOINED, rng) & [device in joined for device in DEVICES]
    width = next(iter(job.examples.values())).speed_input.shape[1]
    inputs: dict[str, Floats] = {device: np.zeros((JOINED, width), np.float32) for device in DEVICES}
    encodings, errors = torch.ones(JOINED, len(DEVICES), 3), torch.zeros(JOINED, len(DEVICES))
    for device, rows in joined.items():
        (network, training, held_out_mps), column = encoders[KIND_OF[device]], DEVICES.index(device)
        inputs[device] = training.examples.speed_input[rows]
        encodings[:, column] = network(tensor(inputs[device]))[:, :3]
        errors[:, column] = tensor(held_out_mps[rows] - training.speed_mps[rows])
    common_mps = tensor(
        np.median([encoders[KIND_OF[d]].training.speed_mps[rows] for d, rows in joined.items()], 0)
    )
    encodings[..., 0] = common_mps[:, None] + errors
    integrated = tensor(np.stack([values[:, INTEGRATED] for values in inputs.values()], 1))
    fusion, masks = Fusion(), torch.from_numpy(mask)

    def loss(rows: Tensor) -> Tensor:
        weight: Tensor = fusion(masks[rows], encodings[rows], integrated[rows])
        return ((weight * errors[rows]).sum(1) ** 2).mean()

    batches = weighted_batches(np.sign(mask.sum(1)), BATCH, job.steps(STEPS), rng)
    descend(torch.optim.AdamW(fusion.parameters(), 3e-3), batches, loss)
    network = SpeedNetwork(encoders, fusion)
    return {
        SPEED_FILE: export(network, {"mask": mask, **inputs}, [*SPEED_OUTPUTS, "device_carry"])
    }, encoders.keys()
