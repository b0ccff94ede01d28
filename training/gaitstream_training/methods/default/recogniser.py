"""A device's recogniser: a small convolution over the motion, beside the time and frequency features."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from gaitstream_models.devices import Kind
from gaitstream_models.inference.wearing import CLASSES
from gaitstream_models.signal.motion import CHANNELS
from gaitstream_training.examples import Examples
from gaitstream_training.export import export
from gaitstream_training.layers import Standardise, descend, tensor, weighted_batches
from gaitstream_training.methods.default.label_check import mislabelled
from gaitstream_training.methods.method import Job

STEPS: dict[Kind, int] = {"phone": 2000, "watch": 2000, "shoe": 600}
MEMBERS: dict[Kind, int] = {"phone": 1, "watch": 2, "shoe": 1}  # the wrist is the hardest to read
# Added to the logits of CLASSES. They lean away from walking, since a false walk gives a wrong speed. A wrist
# cannot tell stairs well, and leaning toward them would lose too many real walks.
LEANINGS: dict[Kind, list[float]] = {
    "phone": [0.4, 0, 0.4, 0.4],
    "watch": [0.9, 0, -0.3, 0.6],
    "shoe": [0.4, 0, 0.6, 0.6],
}
BATCH, WIDTH = 128, 48
ACTIVITY_SHARE = {
    "walking": 0.42,
    "stairs": 0.2,
    "running": 0.07,
    "cycling": 0.07,
    "still": 0.06,
    "hands": 0.17,
    "vehicle": 0.01,
}
BORROWED_WEIGHT = 0.25  # a phone is also carried in the hand, and a wrist also holds a phone or a bag


def _convolution(inputs: int, outputs: int, stride: int, dilation: int = 1) -> list[nn.Module]:
    layer = nn.Conv1d(inputs, outputs, 5, stride, 2 * dilation, dilation, bias=False)
    return [layer, nn.BatchNorm1d(outputs), nn.ReLU()]


class Recogniser(nn.Module):
    def __init__(self, features: NDArray[np.float16]) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            *_convolution(len(CHANNELS), 24, 2), *_convolution(24, 32, 2), *_convolution(32, WIDTH, 2)
        )
        self.summary = nn.Sequential(
            Standardise(features), nn.Dropout(0.15), nn.Linear(features.shape[1], 96), nn.ReLU()
        )
        self.head = nn.Sequential(
            nn.Dropout(0.15), nn.Linear(2 * WIDTH + 96, 96), nn.ReLU(), nn.Linear(96, len(CLASSES))
        )

    def forward(self, features: Tensor, trace: Tensor) -> Tensor:
        shapes = self.shapes(trace)
        logits: Tensor = self.head(torch.cat([shapes.mean(-1), shapes.amax(-1), self.summary(features)], 1))
        return logits


class Committee(nn.Module):
    def __init__(self, members: list[Recogniser], leanings: list[float]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)
        self.leanings = nn.Buffer(tensor(leanings))

    def forward(self, features: Tensor, trace: Tensor) -> Tensor:
        logits = sum((member(features, trace) for member in self.members), torch.zeros(()))
        return (logits / len(self.members) + self.leanings).softmax(1)


def fit_recogniser(job: Job, kind: Kind) -> bytes:
    (examples, weights), rng = _lessons(job, kind), job.rng()
    members = [_fit_member(examples, weights, job.steps(STEPS[kind]), rng) for _ in range(MEMBERS[kind])]
    return export(Committee(members, LEANINGS[kind]), examples.recogniser_inputs, ["chances"])


def _fit_member(
    examples: Examples, weights: NDArray[np.float64], steps: int, rng: np.random.Generator
) -> Recogniser:
    features, traces = (torch.from_numpy(examples.recogniser_inputs[name]) for name in ("features", "trace"))
    verdicts = torch.from_numpy(examples.labels["verdict"].copy())
    network = Recogniser(examples.recogniser_inputs["features"])

    def loss(rows: Tensor) -> Tensor:
        logits = network(features[rows].float(), traces[rows].float())
        return nn.functional.cross_entropy(logits, verdicts[rows], label_smoothing=0.02)

    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.15)
    descend(optimiser, weighted_batches(weights, BATCH, steps, rng), loss, schedule)
    return network


def _lessons(job: Job, kind: Kind) -> tuple[Examples, NDArray[np.float64]]:
    examples = job.examples[kind]
    weights = np.ones(len(examples))
    borrowed = None
    if kind == "phone":
        borrowed = job.examples.get("watch")
    elif kind == "watch" and (phone := job.examples.get("phone")):
        borrowed = phone.take(phone.each(lambda recording: recording.loose))
    if borrowed:
        examples, weights = (
            examples.joined(borrowed),
            np.append(weights, np.full(len(borrowed), BORROWED_WEIGHT)),
        )
    weights[mislabelled(examples)] = 0
    activities = examples.each(lambda recording: recording.activity)
    for activity, share in ACTIVITY_SHARE.items():
        if total := weights[rows := activities == activity].sum():
            weights[rows] *= share / total
    return examples, weights
