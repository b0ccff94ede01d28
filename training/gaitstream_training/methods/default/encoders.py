"""Each kind of device's encoder: its experts, and what chooses among them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor, nn

from gaitstream_models.arrays import Floats
from gaitstream_models.devices import Kind
from gaitstream_models.inference.wearing import WALKING
from gaitstream_models.recipes.default import CLIPPED, INTEGRATED, LOG_HEIGHT, STRIDE_SPEED
from gaitstream_models.signal.features import REGULARITY
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.methods.default.expert import SLOWEST_MPS, Course, Expert, Style
from gaitstream_training.methods.default.teaching import taught_speeds

THIGH = Style(ridge=0.15, trusted_gain=2, own_offset=0.6, waves=0, taught_weight=1.0)
HAND = Style(ridge=0.3, trusted_gain=6, own_offset=0.3, waves=384, taught_weight=0.3)
FOOT = Style(ridge=0.04, trusted_gain=2, own_offset=0.35, waves=128, taught_weight=0.03)
FEWEST_EXAMPLES = 150  # with their altered copies; over a minute of walking
STEADY_REGULARITY = 0.3  # a recording's median speed does not hold for its starts and pauses
# Integration is not learned. These lie somewhat above its errors against a belt, at 1 m/s.
INTEGRATED_NOISE_SD_MPS, INTEGRATED_OFFSET_SD_MPS = 0.025, 0.018


class Encoder(NamedTuple):
    """`network` answers as an Expert does. `unseen_mps` is its answer to `course` as to strangers."""

    network: nn.Module
    course: Course
    unseen_mps: Floats


class Phone(nn.Module):
    """Tells a phone against the thigh from one in a hand or a bag, and asks that place's expert."""

    def __init__(self, thigh: Expert, hand: Expert, on_thigh: Floats, in_hand: Floats) -> None:
        super().__init__()
        self.thigh, self.hand = thigh, hand
        inputs = np.concatenate([on_thigh, in_hand])
        loose = np.arange(len(inputs)) >= len(on_thigh)
        self.standardise = Standardise(inputs[:, :LOG_HEIGHT])
        standard = self.standardise(tensor(inputs[:, :LOG_HEIGHT])).numpy()
        gate = LogisticRegression(C=0.02, max_iter=300).fit(standard, loose)
        self.gate = affine(gate.coef_, gate.intercept_)

    def forward(self, inputs: Tensor) -> Tensor:
        loose = self.gate(self.standardise(inputs[:, :LOG_HEIGHT])).sigmoid()
        return torch.lerp(self.thigh(inputs), self.hand(inputs), loose)


class Shoe(nn.Module):
    """Integrated strides where there are any, and a learned estimate where not. Clipping has its own."""

    def __init__(self, whole: Expert, clipped: Expert) -> None:
        super().__init__()
        self.whole, self.clipped = whole, clipped
        self.sds = nn.Buffer(tensor([INTEGRATED_NOISE_SD_MPS, INTEGRATED_OFFSET_SD_MPS]))

    def forward(self, inputs: Tensor) -> Tensor:
        speed_mps = inputs[:, STRIDE_SPEED, None]
        measured = torch.cat([speed_mps, self.sds * speed_mps.clamp(min=0.5).sqrt()], 1)
        learned = torch.where(inputs[:, CLIPPED, None] > 0, self.clipped(inputs), self.whole(inputs))
        return torch.where(inputs[:, INTEGRATED, None] > 0, measured, learned)


def fit_encoders(examples: Mapping[Kind, Examples]) -> dict[Kind, Encoder]:
    """Shoes teach the thigh, and the thigh teaches the wrist and shoes that clip."""
    walking = {kind: own.take(own.labels["verdict"] == WALKING) for kind, own in examples.items()}
    phone, watch, shoe = walking.get("phone"), walking.get("watch"), walking.get("shoe")
    loose = phone.each(lambda recording: recording.loose) if phone else np.zeros(0, bool)
    pocket, held = (phone.take(~loose), phone.take(loose)) if phone else (None, None)
    teachers = [(shoe, shoe.labels["stride_speed_mps"])] if shoe else []
    thigh = _expert([pocket], teachers, THIGH)
    if thigh and pocket:
        teachers.append((pocket, thigh(tensor(pocket.speed_input))[:, 0].numpy()))
    hand = _expert([watch, held], teachers, HAND)
    encoders: dict[Kind, Encoder] = {}
    if thigh and hand and pocket:
        network = Phone(thigh, hand, pocket.speed_input, hand.course.examples.speed_input)
        unseen_mps = np.append(thigh.unseen_mps, hand.unseen_mps)
        encoders["phone"] = Encoder(network, thigh.course.joined(hand.course), unseen_mps)
    elif only := thigh or (hand if held else None):
        encoders["phone"] = Encoder(only, only.course, only.unseen_mps)
    if hand and watch:
        encoders["watch"] = Encoder(hand, hand.course, hand.unseen_mps)
    if shoe and (foot := _shoe_encoder(shoe, teachers)):
        encoders["shoe"] = foot
    return encoders


def _shoe_encoder(shoe: Examples, teachers: list[tuple[Examples, Floats]]) -> Encoder | None:
    clips = shoe.speed_input[:, CLIPPED] > 0
    found = [expert for rows in (~clips, clips) if (expert := _expert([shoe.take(rows)], teachers, FOOT))]
    if not found:
        return None
    whole, clipped = found[0], found[-1]
    course = whole.course.joined(clipped.course)
    inputs, learned_mps = course.examples.speed_input, np.append(whole.unseen_mps, clipped.unseen_mps)
    unseen_mps = np.where(inputs[:, INTEGRATED] > 0, inputs[:, STRIDE_SPEED], learned_mps)
    return Encoder(Shoe(whole, clipped), course, unseen_mps)


def _expert(
    parts: list[Examples | None], teachers: list[tuple[Examples, Floats]], style: Style
) -> Expert | None:
    present = [part for part in parts if part]
    if not present:
        return None
    examples = present[0].joined(*present[1:])
    labels = examples.labels
    speed_mps = np.where(
        np.isfinite(labels["stride_speed_mps"]), labels["stride_speed_mps"], labels["speed_mps"]
    )
    taught = np.isnan(speed_mps)
    for teacher in teachers:
        speed_mps = np.where(np.isnan(speed_mps), taught_speeds(examples, *teacher), speed_mps)
    steady = ~taught | (examples.speed_input[:, REGULARITY] > STEADY_REGULARITY)
    course = Course(examples, speed_mps, taught).take((speed_mps > SLOWEST_MPS) & steady)
    enough = len(course.examples) >= FEWEST_EXAMPLES
    return Expert(course, style) if enough else None
