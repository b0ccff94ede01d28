"""Each kind of device's encoder: a regression for each place that it may be in, and a gate among them."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import methodcaller
from typing import NamedTuple

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.estimates import Carry, Verdict
from gaitstream_models.recipes.first import CLIPPED, INTEGRATED, STRIDE_SPEED
from gaitstream_models.recipes.second import BOUNCE, GYRO_KNOWN
from gaitstream_models.signal.bounce import LOG_SPEED
from gaitstream_models.signal.features import LOG_STRIDE_TIME, REGULARITY
from gaitstream_training.corpus import Place
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, descend, tensor, weighted_batches
from gaitstream_training.methods.default.places import KIN, SETTINGS, STAND_INS
from gaitstream_training.methods.default.speed_regression import SPEED_MPS, SpeedRegression, TrainingSet
from gaitstream_training.methods.default.teaching import Teacher, true_speeds
from gaitstream_training.methods.method import Job

FEWEST_EXAMPLES = 150  # with their altered copies; over a minute of walking
FEWEST_PEOPLE = 5
CHEST_LEANING = -1.0  # on its logit; a phone that is read in a hurry moves much as a trunk does
GATE_WIDTH, GATE_STEPS = 96, 1500
TEMPERING = 0.3  # of the log odds between places; the features repeat each other, which overstates them
STEADY_REGULARITY = 0.3  # a recording's median speed does not hold for its starts and pauses
MOST_PENDULUM_MPS = 1.9  # more is a jog or a pumping arm, and one such walk would decide the slope
MISREAD_STRIDE = 0.4  # a log stride time this far from its walk's is a step, or two strides
# Integration is not learned. These lie somewhat above its errors against a belt, at 1 m/s.
INTEGRATED_NOISE_SD_MPS, INTEGRATED_OFFSET_SD_MPS = 0.025, 0.018
# A turn's steps cover ground that a stopwatch does not count, and an irregular gait is mostly turns.
IRREGULAR_BELOW, IRREGULAR_SD_MPS = 0.8, 0.3
MOST_EXCESS_MPS = 0.35
# The places in which each kind of device may be, each with the way of carrying that is reported for it.
CARRIES: dict[Kind, dict[Place, Carry]] = {
    "phone": {
        "thigh": Carry.THIGH,
        "reading": Carry.HAND,
        "hand": Carry.HAND,
        "chest": Carry.TRUNK,
    },
    "watch": {"wrist": Carry.UNKNOWN},
    "trunk": {"lower back": Carry.UNKNOWN},
}


class Encoder(NamedTuple):
    """One device's trained speed network, with its examples and their speeds when held out of training.

    `network` gives a regression's first three columns, then a Carry.
    """

    network: nn.Module
    training: TrainingSet
    held_out_mps: Floats


class Choice(NamedTuple):
    """A place that a device may be in, with the speed inputs of walks by which the gate learns to know it."""

    regression: SpeedRegression
    walks: Floats
    carry: Carry


class Gated(nn.Module):
    """Tells where a device is from how it moves, and asks that place's regression. Doubt adds error."""

    def __init__(self, choices: Sequence[Choice], job: Job) -> None:
        super().__init__()
        self.regressions = nn.ModuleList(choice.regression for choice in choices)
        self.carries = nn.Buffer(tensor([choice.carry for choice in choices]))
        self.leanings = nn.Buffer(CHEST_LEANING * (self.carries == Carry.TRUNK))
        self.gate = _fit_gate([choice.walks[:, :GYRO_KNOWN] for choice in choices], job)

    def forward(self, inputs: Tensor) -> Tensor:
        if len(self.regressions) == 1:
            only = self.regressions[0](inputs)[:, :3]
            return torch.cat([only, 0 * only[:, :1] + self.carries], 1)
        logits = self.gate(inputs[:, :GYRO_KNOWN])
        answers, likelihoods = zip(*(each(inputs).split(3, 1) for each in self.regressions), strict=True)
        # The gate is sure of itself even on a gait that it never saw, so a regression to which the gait is
        # strange has less say. The gate alone names the place, which must not change as a patient declines.
        chances = (TEMPERING * (logits + torch.cat(likelihoods, 1)) + self.leanings).softmax(1)
        says = [chance / own[:, 2:] for chance, own in zip(chances.split(1, 1), answers, strict=True)]
        total = reduce(torch.add, says)
        shared = [(say / total, own) for say, own in zip(says, answers, strict=True)]
        mean = reduce(torch.add, (share * own for share, own in shared))
        discord = reduce(torch.add, (share * (own[:, :1] - mean[:, :1]) ** 2 for share, own in shared))
        offset = (mean[:, 2:] ** 2 + discord).sqrt()
        return torch.cat([mean[:, :2], offset, self.carries[(logits + self.leanings).argmax(1)][:, None]], 1)


def _fit_gate(parts: Sequence[Floats], job: Job) -> nn.Module:
    """Fit a network that gives the logit of each part's place."""
    features, counts = np.concatenate(parts), np.array([len(part) for part in parts])
    inputs, place = tensor(features), torch.from_numpy(np.repeat(range(len(parts)), counts))
    hidden = nn.Dropout(0.2), nn.Linear(features.shape[1], GATE_WIDTH), nn.ReLU()
    gate = nn.Sequential(Standardise(features), *hidden, nn.Linear(GATE_WIDTH, len(parts)))
    batches = weighted_batches(np.repeat(counts**-0.5, counts), 256, job.steps(GATE_STEPS), job.rng())
    descend(
        torch.optim.AdamW(gate.parameters(), 4e-3, weight_decay=0.1, fused=True),
        batches if len(parts) > 1 else [],
        lambda rows: nn.functional.cross_entropy(gate(inputs[rows]), place[rows]),
    )
    return gate.eval().requires_grad_(False)


class Shoe(nn.Module):
    """A shoe's speed: from integrated strides where there are any, and from a regression where not.

    Clipped signals have a regression of their own.
    """

    def __init__(self, whole: SpeedRegression, clipped: SpeedRegression) -> None:
        super().__init__()
        self.whole, self.clipped = whole, clipped
        self.sds = nn.Buffer(tensor([INTEGRATED_NOISE_SD_MPS, INTEGRATED_OFFSET_SD_MPS]))

    def forward(self, inputs: Tensor) -> Tensor:
        speed_mps = inputs[:, STRIDE_SPEED, None]
        irregular = IRREGULAR_SD_MPS * (IRREGULAR_BELOW - inputs[:, REGULARITY, None]).clamp(0, 0.5)
        measured = torch.cat([speed_mps, self.sds * speed_mps.clamp(min=0.5).sqrt() + irregular], 1)
        learned = torch.where(inputs[:, CLIPPED, None] > 0, self.clipped(inputs), self.whole(inputs))
        # Unsound strides that say much less show impacts that passed for speed, as on a slow sensor.
        doubted = (speed_mps > 0) & (inputs[:, CLIPPED, None] == 0)
        excess = torch.where(doubted, learned[:, :1] - speed_mps, 0.0).clamp(0, MOST_EXCESS_MPS)
        learned = torch.cat([learned[:, :2], (learned[:, 2:3] ** 2 + excess**2).sqrt()], 1)
        return torch.cat([torch.where(inputs[:, INTEGRATED, None] > 0, measured, learned), 0 * speed_mps], 1)


def fit_encoders(job: Job) -> dict[Kind, Encoder]:
    """Fit each kind's encoder. Shoes label whatever was worn with them, and the thigh labels the rest."""
    walks = _walks_by_place(job.examples)
    thigh = _regression("thigh", walks, None)
    teacher = Teacher(walks["thigh"], thigh) if thigh else None
    regressions: dict[Place, SpeedRegression | None] = {
        place: thigh if place == "thigh" else _regression(place, walks, teacher)
        for place in walks
        if place != "foot"
    }
    encoders: dict[Kind, Encoder] = {}
    for kind, carries in CARRIES.items():
        choices = [
            Choice(regression, walks[place].speed_input, carry)
            for place, carry in carries.items()
            if (regression := regressions.get(place))
        ]
        if choices and kind in job.examples:
            training = reduce(TrainingSet.joined, (choice.regression.training_set for choice in choices))
            held_out_mps = np.concatenate([choice.regression.held_out_mps for choice in choices])
            encoders[kind] = Encoder(Gated(choices, job), training, held_out_mps)
    if "foot" in walks and (foot := _shoe_encoder(walks["foot"], teacher)):
        encoders["shoe"] = foot
    return encoders


def _walks_by_place(examples: Mapping[Kind, Examples]) -> dict[Place, Examples]:
    """Sort the walking windows by their place on the body."""
    walks: dict[Place, Examples] = {}
    for kind, own in examples.items():
        labels, places = own.labels, own.each(methodcaller("place", kind))
        walking = (labels["verdict"] == Verdict.WALKING) & ~labels["brief"] & (labels["speed_factor"] > 0)
        places[places == "bag"] = "hand"  # it swings with the arm
        for place in SETTINGS:
            if part := own.take(walking & (places == place)):
                walks[place] = walks[place].joined(part) if place in walks else part
    for place, stand_in in STAND_INS.items():
        if stand_in in walks:
            walks.setdefault(place, walks[stand_in])
    return walks


def _shoe_encoder(shoe: Examples, teacher: Teacher | None) -> Encoder | None:
    clips = shoe.speed_input[:, CLIPPED] > 0
    parts = (_regression("foot", {"foot": shoe.take(rows)}, teacher) for rows in (~clips, clips))
    found = [regression for regression in parts if regression]
    if not found:
        return None
    whole, clipped = found[0], found[-1]
    training = whole.training_set.joined(clipped.training_set)
    inputs, learned_mps = training.examples.speed_input, np.append(whole.held_out_mps, clipped.held_out_mps)
    held_out_mps = np.where(inputs[:, INTEGRATED] > 0, inputs[:, STRIDE_SPEED], learned_mps)
    return Encoder(Shoe(whole, clipped), training, held_out_mps)


def _regression(
    place: Place, walks: Mapping[Place, Examples], teacher: Teacher | None
) -> SpeedRegression | None:
    """Fit one place's regression, if enough walks have a speed. A place of few people borrows its kin's."""
    if not walks.get(place):
        return None
    training = _training_set(walks[place], teacher)
    if len(set(training.examples.each(lambda recording: recording.subject))) < FEWEST_PEOPLE:
        kin = {
            other for group in KIN if place in group for other in group if other != place and other in walks
        }
        training = reduce(
            TrainingSet.joined, (_training_set(walks[each], teacher) for each in sorted(kin)), training
        )
    return SpeedRegression(training, SETTINGS[place]) if len(training.examples) >= FEWEST_EXAMPLES else None


def _training_set(examples: Examples, teacher: Teacher | None) -> TrainingSet:
    speed_mps, taught = true_speeds(examples, teacher)
    steady = ~taught | (examples.speed_input[:, REGULARITY] > STEADY_REGULARITY)
    strides, copy = examples.speed_input[:, LOG_STRIDE_TIME], examples.copies()
    typical = np.asarray(ndimage.median(strides, copy, np.arange(copy.max() + 1)))
    kept = (speed_mps > SPEED_MPS[0]) & steady & (np.abs(strides - typical[copy]) < MISREAD_STRIDE)
    kept &= examples.speed_input[:, BOUNCE + LOG_SPEED] < np.log(MOST_PENDULUM_MPS)
    return TrainingSet(examples, speed_mps, taught).take(kept)
