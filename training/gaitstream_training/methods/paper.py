"""Trains the paper's speed network: a convolution per device, self-attention, and a narrowing head.

Beside the departures in `published.py`:

- The paper does not give these: the L1 weight is 0.0003, at least 8 features stay, and attention's outputs
  are averaged over the mask. Pooling has size 2, stride 2 and padding 1, which gives its 6,400 features.
- With far less data and no graphics card, it trains for 30 epochs of 8,192 drawn windows, in batches of 128
  instead of 2,048. One person in eight is kept for the error bars.
- An input that training never saw, such as pressure in the public corpus, is ignored, since its weights would
  be random.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import DEVICES, KIND_OF, Device, Kind
from gaitstream_models.inference.bundle import SPEED_FILE
from gaitstream_training.corpus import Recording
from gaitstream_training.examples import Examples, Variant
from gaitstream_training.export import export
from gaitstream_training.folds import deal_folds
from gaitstream_training.joining import join_at_equal_speed
from gaitstream_training.layers import SPEED_OUTPUTS, DeviceAttention, descend, random_masks, tensor, unmasked
from gaitstream_training.methods.method import Job, Method
from gaitstream_training.methods.published import HOP_MS, Outputs, error_sds, referenced_walks
from gaitstream_training.methods.single_layer import fit_recogniser

CHANNELS: dict[Kind, int] = {"phone": 2, "watch": 3, "shoe": 5, "trunk": 3}
POINTS, FILTERS, POOLED, WIDTHS, DROPOUT = 100, 256, 6400, (64, 32, 16, 8, 4), 0.3
EPOCHS, LEARNING_RATE = 30, 0.001
# The paper's batches of 2,048 would give a corpus of this size too few steps to converge.
EPOCH_WINDOWS, BATCH = 8192, 128
SPARED_ONE_IN = 8  # people, who give the error bars
POSES = ((1, 0), (-1, 0), (1, 180), (-1, 180))  # a phone's pitch and roll: either end up, either face out


def vary(recording: Recording, _: np.random.Generator) -> Iterator[Variant]:
    """Yield the phone's four positions and the watch's two wrists, in turn along overlapping windows."""
    for turn, (sign, roll) in enumerate(POSES):
        samples = dict(recording.samples)
        if (angles := samples.get(("phone", "orientation"))) is not None:
            samples["phone", "orientation"] = angles * np.array([1, sign, 1], np.float32)
            samples["phone", "orientation"][:, 2] = (angles[:, 2] + roll + 180) % 360 - 180
        if (acc := samples.get(("watch", "acc"))) is not None:
            samples["watch", "acc"] = acc * np.array([sign, 1, 1], np.float32)
        posed = replace(recording, samples=samples, start_s=recording.start_s + turn * HOP_MS / 1000)
        yield Variant(posed, hop_ms=len(POSES) * HOP_MS)


class DeviceEncoder(nn.Module):
    def __init__(self, inputs: Floats) -> None:
        """A channel that training never saw, such as pressure, is scaled to nothing."""
        super().__init__()
        sd = inputs.std((0, 2))[:, None]
        self.mean = nn.Buffer(tensor(inputs.mean((0, 2))[:, None]))
        self.scale = nn.Buffer(tensor((sd > 1e-6) / np.maximum(sd, 1e-6)))
        # Two-dimensional layers of height 1, with channels last, train several times faster on a processor.
        self.layers = nn.Sequential(
            nn.Conv2d(inputs.shape[1], FILTERS, (1, 10), stride=2, padding=(0, 2)),
            nn.ReLU(),
            nn.BatchNorm2d(FILTERS),
            nn.MaxPool2d((1, 2), padding=(0, 1)),
        )
        self.project = nn.Linear(POOLED, WIDTHS[0])

    def forward(self, inputs: Tensor) -> Tensor:
        rows = ((inputs - self.mean) * self.scale)[:, :, None].contiguous(memory_format=torch.channels_last)
        encodings: Tensor = self.project(self.layers(rows).permute(0, 2, 3, 1).flatten(1))
        return encodings


class SpeedNetwork(nn.Module):
    def __init__(self, inputs: Mapping[Device, Floats], mean_mps: float) -> None:
        super().__init__()
        self.encoders = nn.ModuleList(DeviceEncoder(inputs[device]) for device in DEVICES)
        self.attention = DeviceAttention(WIDTHS[0])
        narrowing = [
            layer
            for wide, narrow in pairwise(WIDTHS)
            for layer in (nn.Linear(wide, narrow), nn.BatchNorm1d(narrow), nn.Dropout(DROPOUT), nn.ReLU())
        ]
        last = nn.Linear(WIDTHS[-1], 1)
        nn.init.constant_(last.bias, mean_mps)
        self.head, self.outputs = nn.Sequential(*narrowing, last), Outputs({})

    def fuse(self, mask: Tensor, encodings: Tensor) -> Tensor:
        worn = mask[..., None]
        attended = torch.where(worn, self.attention(torch.where(worn, encodings, 0.0), mask), 0.0)
        speed_mps: Tensor = self.head(attended.sum(1) / worn.float().sum(1).clamp(min=1))[:, 0]
        return speed_mps

    def forward(self, mask: Tensor, *inputs: Tensor) -> tuple[Tensor, ...]:
        seen = zip(self.encoders, unmasked(mask, inputs), strict=True)
        encodings = torch.stack([encoder(own) for encoder, own in seen], 1)
        alone = [
            self.fuse(mask & (torch.arange(len(DEVICES)) == column), encodings)
            for column in range(len(DEVICES))
        ]
        outputs: tuple[Tensor, ...] = self.outputs(mask, self.fuse(mask, encodings), torch.stack(alone, 1))
        return outputs


def fit_speed(job: Job) -> tuple[dict[str, bytes], Collection[Kind]]:
    parts, rng = {kind: _split(own) for kind, own in referenced_walks(job.examples).items()}, job.rng()
    if not parts:
        return {}, ()
    walks = {kind: taught for kind, (taught, _) in parts.items()}
    count = job.steps(EPOCHS * EPOCH_WINDOWS // BATCH) * BATCH
    rows = join_at_equal_speed({kind: own.labels["speed_mps"] for kind, own in walks.items()}, count, rng)
    mask = random_masks(count, rng) & [device in rows for device in DEVICES]
    mask[~mask.any(1), DEVICES.index(next(iter(rows)))] = True
    inputs = {d: np.zeros((1, CHANNELS[KIND_OF[d]], POINTS), np.float32) for d in DEVICES}
    speeds_mps = np.zeros(mask.shape, np.float32)
    for device, own in rows.items():
        inputs[device] = walks[KIND_OF[device]].speed_input
        speeds_mps[:, DEVICES.index(device)] = walks[KIND_OF[device]].labels["speed_mps"][own]
    target = tensor((speeds_mps * mask).sum(1) / mask.sum(1))
    network = SpeedNetwork(inputs, float(target.mean()))

    def loss(batch: Tensor) -> Tensor:
        worn, encodings = mask[batch], torch.zeros(len(batch), len(DEVICES), WIDTHS[0])
        for device, own in rows.items():
            column = DEVICES.index(device)
            encodings[worn[:, column], column] = network.encoders[column](
                tensor(inputs[device][own[batch][worn[:, column]]])
            )
        return nn.functional.mse_loss(network.fuse(torch.from_numpy(worn), encodings), target[batch])

    descend(
        torch.optim.Adam(network.parameters(), LEARNING_RATE, fused=True),
        torch.arange(count).reshape(-1, BATCH),
        loss,
    )
    network.outputs = Outputs(
        {kind: error_sds(own, _alone(network, kind, own)) for kind, (_, own) in parts.items()}
    )
    check = {"mask": mask[:BATCH]} | {str(device): rng.choice(own, BATCH) for device, own in inputs.items()}
    return {SPEED_FILE: export(network, check, SPEED_OUTPUTS)}, walks.keys()


def _split(walks: Examples) -> tuple[Examples, Examples]:
    """Split walks by person into those to train on and those to measure the error on.

    With only one person, both are the same.
    """
    people = walks.each(lambda recording: recording.subject)
    fold_of = deal_folds(people, SPARED_ONE_IN)
    spared = np.array([fold_of[person] == 1 for person in people])
    return walks.take(~spared), walks.take(spared) if spared.any() else walks


@torch.no_grad()
def _alone(network: SpeedNetwork, kind: Kind, walks: Examples) -> Floats:
    column = [KIND_OF[device] for device in DEVICES].index(kind)
    encodings = (
        network.eval().encoders[column](tensor(walks.speed_input))[:, None].expand(-1, len(DEVICES), -1)
    )
    return network.fuse((torch.arange(len(DEVICES)) == column).expand(len(walks), -1), encodings).numpy()


METHOD = Method(vary, fit_speed, fit_recogniser)
