"""A device's recogniser: a committee of small networks on the window's time and frequency features."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Doubles, Flags
from gaitstream_models.devices import Kind
from gaitstream_models.estimates import Carry, Verdict
from gaitstream_training.examples import Examples
from gaitstream_training.export import export
from gaitstream_training.layers import Standardise, descend, tensor, weighted_batches
from gaitstream_training.methods.default.label_check import mislabelled
from gaitstream_training.methods.method import Job


class Schedule(NamedTuple):
    """How one kind of device's recogniser is trained."""

    steps: int
    members: int
    slowed_weight: float  # the gentlest copies of a walk are hard to tell from fidgeting or pedalling
    leanings: list[float]  # added to the logit of each Verdict


# The leanings are away from walking, since a false walk gives a wrong speed, and most of all on a bicycle,
# where it lasts long. But a shuffle is much like stairs to a phone, and a wrist cannot tell stairs well. The
# trunk learns cycling from thighs, whose pedalling is like a limp.
SCHEDULES: dict[Kind, Schedule] = {
    "phone": Schedule(8000, 1, 0.3, [0.3, 0, -0.7, 0.1, 1.0, 2.0]),
    "watch": Schedule(4500, 2, 0.6, [1.35, 0, -0.3, 0.9, 0.7, 0.3]),
    "shoe": Schedule(1200, 1, 0.6, [0.4, 0, 0.6, 0.6, 0.4, 0.6]),
    "trunk": Schedule(1500, 1, 0.6, [0.2, 0, 0.2, 0.2, 0.5, -2.0]),
}
BATCH, WIDTH = 256, 256
ACTIVITY_SHARE = {
    "walking": 0.44,
    "stairs": 0.17,
    "running": 0.04,
    "cycling": 0.1,
    "still": 0.04,
    "hands": 0.12,
    "chores": 0.06,
    "vehicle": 0.07,
}
BORROWED_WEIGHT = 0.25


class Committee(nn.Module):
    def __init__(self, standardise: Standardise, members: list[nn.Module], leanings: list[float]) -> None:
        super().__init__()
        self.standardise, self.members = standardise, nn.ModuleList(members)
        self.leanings = nn.Buffer(tensor(leanings))

    def forward(self, features: Tensor) -> Tensor:
        standard = self.standardise(features)
        logits = sum((member(standard) for member in self.members), torch.zeros(()))
        return (logits / len(self.members) + self.leanings).softmax(1)


def fit_recogniser(job: Job, kind: Kind) -> bytes:
    (examples, weights), rng = _weighted_examples(job, kind), job.rng()
    standardise = Standardise(examples.recogniser_inputs["features"][::4])
    features = standardise(torch.from_numpy(examples.recogniser_inputs["features"]).float())
    verdicts = torch.from_numpy(examples.labels["verdict"].copy())
    schedule = SCHEDULES[kind]
    steps = job.steps(schedule.steps)
    members = [_fit_member(features, verdicts, weights, steps, rng) for _ in range(schedule.members)]
    return export(Committee(standardise, members, schedule.leanings), examples.recogniser_inputs, ["chances"])


def _fit_member(
    features: Tensor, verdicts: Tensor, weights: Doubles, steps: int, rng: np.random.Generator
) -> nn.Module:
    network = nn.Sequential(
        *(nn.Dropout(0.15), nn.Linear(features.shape[1], WIDTH), nn.BatchNorm1d(WIDTH), nn.ReLU()),
        *(nn.Linear(WIDTH, WIDTH // 2), nn.ReLU(), nn.Linear(WIDTH // 2, len(Verdict))),
    )

    def loss(rows: Tensor) -> Tensor:
        return nn.functional.cross_entropy(network(features[rows]), verdicts[rows], label_smoothing=0.02)

    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.15)
    descend(optimiser, weighted_batches(weights, BATCH, steps, rng), loss, schedule)
    return network


def _weighted_examples(job: Job, kind: Kind) -> tuple[Examples, Doubles]:
    """Gather and weigh a kind's examples. Each activity has its share, and a small set counts for more."""
    own = job.examples[kind]
    lent = (other.take(_lends(of, other, kind)) for of, other in job.examples.items() if of != kind)
    examples = own.joined(*(each for each in lent if each))
    weights = np.where(np.arange(len(examples)) < len(own), 1.0, BORROWED_WEIGHT)
    sorts = examples.each(lambda recording: f"{recording.set} {recording.activity}")
    _, sort, counts = np.unique(sorts, return_inverse=True, return_counts=True)
    weights /= np.sqrt(counts)[sort]
    weights[mislabelled(examples) | examples.labels["brief"]] = 0
    activities = examples.each(lambda recording: recording.activity)
    for activity, share in ACTIVITY_SHARE.items():
        if total := weights[rows := activities == activity].sum():
            weights[rows] *= share / total
    weights[examples.labels["slowed"] & (activities == "walking")] *= SCHEDULES[kind].slowed_weight
    return examples, weights


def _lends(lender: Kind, examples: Examples, borrower: Kind) -> Flags:
    """Choose the examples of one kind of device that another learns from too.

    A phone may move with the trunk, a wrist may hold a phone or a bag, and a ride shakes the whole body.
    """
    if "shoe" in (lender, borrower):
        return np.zeros(len(examples), bool)
    if borrower == "phone":  # an arm's swing, a limp and a crawl are too like pedalling in a loose pocket
        walks = examples.labels["verdict"] == Verdict.WALKING
        taken: Flags = ~walks | (~examples.labels["slowed"] & (lender == "trunk"))
        return taken
    rides = np.isin(examples.labels["verdict"], (Verdict.VEHICLE, Verdict.CYCLING))
    if lender != "phone":
        return rides
    off_the_thigh: Flags = examples.each(lambda recording: recording.carry != Carry.THIGH)
    busy = examples.each(lambda recording: recording.activity in ("hands", "chores", "still"))
    lent: Flags = rides | off_the_thigh | (busy & (borrower == "trunk"))
    return lent
