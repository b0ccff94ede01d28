"""Each kind of device's encoder: its experts, and what chooses among them."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.estimates import Carry, Verdict
from gaitstream_models.recipes.default import GYRO_KNOWN
from gaitstream_models.recipes.first import CLIPPED, INTEGRATED, STRIDE_SPEED
from gaitstream_models.signal.features import REGULARITY
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, descend, tensor, weighted_batches
from gaitstream_training.methods.default import places
from gaitstream_training.methods.default.expert import SLOWEST_MPS, Course, Expert, Style
from gaitstream_training.methods.default.teaching import taught_speeds
from gaitstream_training.methods.method import Job

FEWEST_EXAMPLES = 150  # with their altered copies; over a minute of walking
GATE_WIDTH, GATE_STEPS = 48, 600
HAND_LEANING = 2.0  # a phone read in a hurry moves much as a trunk does, and the hand knows that better
STEADY_REGULARITY = 0.3  # a recording's median speed does not hold for its starts and pauses
# Integration is not learned. These lie somewhat above its errors against a belt, at 1 m/s.
INTEGRATED_NOISE_SD_MPS, INTEGRATED_OFFSET_SD_MPS = 0.025, 0.018
# A turn's steps cover ground that a stopwatch does not count, and an irregular gait is mostly turns.
IRREGULAR_BELOW, IRREGULAR_SD_MPS = 0.8, 0.3
MOST_EXCESS_MPS = 0.35

Teacher = tuple[Examples, Floats]


class Encoder(NamedTuple):
    """`network` gives an Expert's three columns, then a Carry. `unseen_mps` answers `course` as strangers."""

    network: nn.Module
    course: Course
    unseen_mps: Floats


class Place(NamedTuple):
    expert: Expert | None
    walks: Examples | None  # as the gate should know them
    carry: Carry = Carry.UNKNOWN
    leaning: float = 0.0  # added to its logit


class Gated(nn.Module):
    """Tells where a device is from how it moves, and asks that place's expert. Doubt widens the interval."""

    def __init__(self, known: Sequence[tuple[Expert, Floats, Place]], job: Job) -> None:
        super().__init__()
        self.experts = nn.ModuleList(expert for expert, _, _ in known)
        self.carries = nn.Buffer(tensor([place.carry for _, _, place in known]))
        self.gate = _fit_gate([own[:, :GYRO_KNOWN] for _, own, _ in known], job)
        self.leanings = nn.Buffer(tensor([place.leaning for _, _, place in known]))

    def forward(self, inputs: Tensor) -> Tensor:
        chances = (self.gate(inputs[:, :GYRO_KNOWN]) + self.leanings).softmax(1)
        answers = [expert(inputs) for expert in self.experts]
        # An expert to whom the gait is strange has less say.
        says = [chance / own[:, 2:] for chance, own in zip(chances.split(1, 1), answers, strict=True)]
        total = reduce(torch.add, says)
        shared = [(say / total, own) for say, own in zip(says, answers, strict=True)]
        mean = reduce(torch.add, (share * own for share, own in shared))
        discord = reduce(torch.add, (share * (own[:, :1] - mean[:, :1]) ** 2 for share, own in shared))
        offset = (mean[:, 2:] ** 2 + discord).sqrt()
        return torch.cat([mean[:, :2], offset, self.carries[chances.argmax(1)][:, None]], 1)


def _fit_gate(parts: Sequence[Floats], job: Job) -> nn.Module:
    """The logit of each part's place."""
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
    """Integrated strides where there are any, and a learned estimate where not. Clipping has its own."""

    def __init__(self, whole: Expert, clipped: Expert) -> None:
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
        learned = torch.cat([learned[:, :2], (learned[:, 2:] ** 2 + excess**2).sqrt()], 1)
        return torch.cat([torch.where(inputs[:, INTEGRATED, None] > 0, measured, learned), 0 * speed_mps], 1)


def fit_encoders(job: Job) -> dict[Kind, Encoder]:
    """Shoes teach whatever was worn with them. The thigh then teaches the rest, and shoes that clip."""
    walking = {
        kind: own.take(
            (own.labels["verdict"] == Verdict.WALKING)
            & ~own.labels["brief"]
            & (own.labels["speed_factor"] > 0)
        )
        for kind, own in job.examples.items()
    }
    phone, watch, shoe, trunk = (walking.get(kind) for kind in ("phone", "watch", "shoe", "trunk"))
    pocket, held, high = (
        phone.take(phone.each(lambda recording: recording.carry) == carry) if phone else None
        for carry in (Carry.THIGH, Carry.HAND, Carry.TRUNK)
    )
    in_hand = watch.each(places.hand_held) if watch else np.zeros(0, bool)
    swung, worn = (watch.take(in_hand), watch.take(~in_hand)) if watch else (None, None)
    thigh = _expert(pocket, None, places.THIGH)
    teacher = (pocket, thigh(tensor(pocket.speed_input))[:, 0].numpy()) if thigh and pocket else None
    arms, hands = _joined(watch, held), _joined(swung, held)
    hand = _expert(arms, teacher, places.HAND) if hands else None
    wrist = _expert(arms, teacher, places.WRIST) if worn else None
    back, chest = (_expert(trunk, teacher, style) for style in (places.BACK, places.CHEST))
    choices: dict[Kind, list[Place]] = {
        "phone": [
            Place(thigh, pocket, Carry.THIGH),
            Place(hand or wrist, hands, Carry.HAND, HAND_LEANING),
            Place(chest, _joined(trunk, high), Carry.TRUNK),
        ],
        "watch": [Place(wrist, worn), Place(hand, swung)],
        "trunk": [Place(back, trunk)],
    }
    encoders = {
        kind: found for kind, own in choices.items() if walking.get(kind) and (found := _gated(own, job))
    }
    if shoe and (foot := _shoe_encoder(shoe, teacher)):
        encoders["shoe"] = foot
    return encoders


def _joined(*parts: Examples | None) -> Examples | None:
    present = [part for part in parts if part]
    return present[0].joined(*present[1:]) if present else None


def _gated(choices: Sequence[Place], job: Job) -> Encoder | None:
    known = [(each.expert, each.walks.speed_input, each) for each in choices if each.expert and each.walks]
    if not known:
        return None
    course = reduce(Course.joined, (expert.course for expert, _, _ in known))
    return Encoder(Gated(known, job), course, np.concatenate([expert.unseen_mps for expert, _, _ in known]))


def _shoe_encoder(shoe: Examples, teacher: Teacher | None) -> Encoder | None:
    clips = shoe.speed_input[:, CLIPPED] > 0
    parts = (_expert(shoe.take(rows), teacher, places.FOOT, "shoe_speed_mps") for rows in (~clips, clips))
    found = [expert for expert in parts if expert]
    if not found:
        return None
    whole, clipped = found[0], found[-1]
    course = whole.course.joined(clipped.course)
    inputs, learned_mps = course.examples.speed_input, np.append(whole.unseen_mps, clipped.unseen_mps)
    unseen_mps = np.where(inputs[:, INTEGRATED] > 0, inputs[:, STRIDE_SPEED], learned_mps)
    return Encoder(Shoe(whole, clipped), course, unseen_mps)


def _expert(
    examples: Examples | None, teacher: Teacher | None, style: Style, label: str = "local_speed_mps"
) -> Expert | None:
    if not examples:
        return None
    speed_mps = np.where(
        np.isnan(examples.labels[label]), examples.labels["speed_mps"], examples.labels[label]
    )
    taught = np.isnan(speed_mps)
    if teacher:
        speed_mps = np.where(taught, taught_speeds(examples, *teacher), speed_mps)
    steady = ~taught | (examples.speed_input[:, REGULARITY] > STEADY_REGULARITY)
    course = Course(examples, speed_mps, taught).take((speed_mps > SLOWEST_MPS) & steady)
    return Expert(course, style) if len(course.examples) >= FEWEST_EXAMPLES else None
