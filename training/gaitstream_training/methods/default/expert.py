"""A regression from motion features to speed, for one place on the body, with its own error bars."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Doubles, Flags, Floats
from gaitstream_models.recipes.default import GYRO_KNOWN, SWING
from gaitstream_models.recipes.first import STRIDE_SPEED
from gaitstream_training.corpus import Recording
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.methods.default.error_bars import ErrorBars, Lot
from gaitstream_training.methods.default.mixed_ridge import fit_mixed_ridge

SLOWEST_MPS = 0.05
TRUSTED_LIMIT = 8.0  # SDs; physics holds further from the corpus than a correlation does


class Style(NamedTuple):
    ridge: float
    trusted: Sequence[int]  # columns that mean the same on any sensor, and so are shrunk less
    own_offset: float  # how far a person's mean error is put down to them, not to their features
    power: float  # of speed, which is fitted. A low one weights the slow end, and makes the terms multiply.
    altered_weight: float  # there are several altered copies of each real window
    slowed_weight: float
    taught_weight: float
    weigh: Callable[[Recording], float] = lambda _: 1.0
    trusted_gain: float = 30.0
    other_gain: float = 1.0  # of the columns that are not trusted
    swing_gain: float = 0.0  # of the gyroscope's columns
    waves: int = 0  # random Fourier features, which let the regression bend
    per_person: bool = False  # whether each person counts the same, however long they walked


class Course(NamedTuple):
    """Walking windows with their speeds. `taught` marks those that a learned model labelled."""

    examples: Examples
    speed_mps: Floats
    taught: Flags

    def take(self, rows: Flags) -> "Course":
        return Course(self.examples.take(rows), self.speed_mps[rows], self.taught[rows])

    def joined(self, other: "Course") -> "Course":
        speed_mps, taught = np.append(self.speed_mps, other.speed_mps), np.append(self.taught, other.taught)
        return Course(self.examples.joined(other.examples), speed_mps, taught)


class Terms(nn.Module):
    """The regression's terms: scaled columns, then waves."""

    def __init__(self, speed_input: Floats, style: Style) -> None:
        super().__init__()
        gains, limits = (torch.full((speed_input.shape[1],), value) for value in (style.other_gain, 4.0))
        gains[list(style.trusted)], limits[list(style.trusted)] = style.trusted_gain, TRUSTED_LIMIT
        gains[STRIDE_SPEED:] = gains[SWING] = gains[GYRO_KNOWN] = 0
        self.standardise = Standardise(speed_input, limits)
        self.swings = bool(style.swing_gain and speed_input[:, GYRO_KNOWN].any())
        swing = torch.zeros(len(gains))
        if self.swings:  # a missing gyroscope reads as an average one
            known = Standardise(speed_input[speed_input[:, GYRO_KNOWN] > 0])
            self.standardise.mean[SWING], self.standardise.scale[SWING] = (
                known.mean[SWING],
                known.scale[SWING],
            )
            swing[SWING] = style.swing_gain
        self.gains, self.swing = nn.Buffer(gains), nn.Buffer(swing)
        frequencies = torch.randn(style.waves, len(gains)) * (gains > 0) / len(gains) ** 0.5
        self.waves = affine(frequencies, 2 * np.pi * torch.rand(style.waves)) if style.waves else None

    def forward(self, inputs: Tensor) -> Tensor:
        standard = self.standardise(inputs)
        gains = self.gains + self.swing * inputs[:, GYRO_KNOWN, None] if self.swings else self.gains
        terms: Tensor = standard * gains
        return terms if self.waves is None else torch.cat([terms, self.waves(standard).cos()], 1)


class Expert(nn.Module):
    """Gives (rows, 3): speed, the SD of its noise, and the SD of its offset."""

    def __init__(self, course: Course, style: Style) -> None:
        super().__init__()
        self.course, self.power = course, style.power
        self.terms = Terms(course.examples.speed_input, style)
        people = course.examples.each(lambda recording: recording.subject)
        weights = _weights(course, style, people)
        terms = self.terms(tensor(course.examples.speed_input)).numpy()
        target = ((course.speed_mps**style.power - 1) / (2 * style.power)).astype(np.float32)
        fit = fit_mixed_ridge(terms, target, weights, people, style.ridge, style.own_offset)
        self.line = affine(2 * style.power * fit.coefficients, 2 * style.power * fit.intercept + 1)
        lots = [
            Lot(groups, self._speed_mps(tensor(2 * style.power * unseen + 1)).numpy())
            for groups, unseen in fit.unseen
        ]
        self.unseen_mps = lots[0].speed_mps
        self.error_bars = ErrorBars(course.examples, course.speed_mps, course.taught, weights, lots)

    def _speed_mps(self, powered: Tensor) -> Tensor:
        speed_mps: Tensor = powered.clamp(SLOWEST_MPS**self.power, 4**self.power) ** (1 / self.power)
        return speed_mps

    def forward(self, inputs: Tensor) -> Tensor:
        speed_mps = self._speed_mps(self.line(self.terms(inputs)))
        return torch.cat([speed_mps, self.error_bars(inputs, speed_mps)], 1)


def _weights(course: Course, style: Style, people: np.ndarray) -> Doubles:
    labels = course.examples.labels
    weights = np.select(
        [labels["slowed"], labels["altered"]], [style.slowed_weight, style.altered_weight], 1.0
    )
    weights *= np.where(course.taught, style.taught_weight, 1.0) * course.examples.each(style.weigh)
    if style.per_person:
        person = np.unique(people, return_inverse=True)[1]
        weights /= np.maximum(np.bincount(person, ~labels["altered"]), 5)[person]
    return weights
