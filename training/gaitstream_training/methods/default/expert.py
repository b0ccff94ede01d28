"""A regression from motion features to speed, for one place on the body, with its own error bars."""

from typing import NamedTuple

import numpy as np
import torch
from sklearn.linear_model import GammaRegressor
from torch import Tensor, nn

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.recipes.default import HEIGHT_KNOWN, LOG_HEIGHT, STRIDE_SPEED
from gaitstream_models.signal.features import LOG_STRIDE_TIME, REGULARITY
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.methods.default.mixed_ridge import fit_mixed_ridge
from gaitstream_training.spread import noise_share

ALTERED_WEIGHT, SLOWED_WEIGHT = 0.15, 0.18  # there are several such copies of each real window
WAVE_SIZE = 1.0  # against a standardised feature
SLOWEST_MPS = 0.05


class Style(NamedTuple):
    ridge: float
    trusted_gain: float  # stride time and height mean the same on any sensor, so they are shrunk less
    own_offset: float  # how far a person's mean error is put down to them, not to their features
    waves: int  # random Fourier features, which let the regression bend
    taught_weight: float


class Course(NamedTuple):
    """Walking windows with their speeds. `taught` marks those that are model-labelled."""

    examples: Examples
    speed_mps: Floats
    taught: Flags

    def take(self, rows: Flags) -> "Course":
        return Course(self.examples.take(rows), self.speed_mps[rows], self.taught[rows])

    def joined(self, other: "Course") -> "Course":
        speed_mps, taught = np.append(self.speed_mps, other.speed_mps), np.append(self.taught, other.taught)
        return Course(self.examples.joined(other.examples), speed_mps, taught)


class Expert(nn.Module):
    """Gives (rows, 3): speed, the SD of its noise, and the SD of its offset.

    It fits the square root of speed, which weights the slow end and keeps the answer positive.
    """

    def __init__(self, course: Course, style: Style) -> None:
        super().__init__()
        self.course = course
        inputs, labels = tensor(course.examples.speed_input), course.examples.labels
        self.standardise = Standardise(course.examples.speed_input[:, :STRIDE_SPEED])
        gains = torch.ones(inputs.shape[1] + STRIDE_SPEED)
        gains[[LOG_STRIDE_TIME, LOG_HEIGHT - STRIDE_SPEED]] = style.trusted_gain
        self.gains = nn.Buffer(gains)
        self.average = nn.Buffer(torch.full((len(gains), 1), 1 / len(gains)))
        frequencies = torch.randn(style.waves, len(gains)) / gains.norm()
        self.waves = affine(frequencies, 2 * np.pi * torch.rand(style.waves)) if style.waves else None

        weights = np.select([labels["slowed"], labels["altered"]], [SLOWED_WEIGHT, ALTERED_WEIGHT], 1.0)
        weights *= np.where(course.taught, style.taught_weight, 1.0)
        people = course.examples.each(lambda recording: recording.subject)
        terms, target = self._terms(inputs).numpy(), np.sqrt(course.speed_mps)
        fit = fit_mixed_ridge(terms, target, weights, people, style.ridge, style.own_offset)
        self.line = affine(fit.coefficients, fit.intercept)
        self.unseen_mps = _speed_mps(tensor(fit.unseen)).numpy()
        self._fit_error_bars(inputs, weights)

    def _fit_error_bars(self, inputs: Tensor, weights: np.ndarray) -> None:
        """From the errors on people left out, against real references if there are any."""
        examples, speed_mps, taught = self.course
        errors = self.unseen_mps - speed_mps
        scored = ~examples.labels["slowed"] & (~taught | taught.all())
        doubts = self._doubts(inputs, tensor(self.unseen_mps)[:, None]).numpy().astype(np.float64)
        spread = GammaRegressor(alpha=0.1).fit(doubts[scored], errors[scored] ** 2 + 1e-5, weights[scored])
        self.log_variance = affine(spread.coef_, spread.intercept_)
        copies = np.unique(examples.labels[["recording", "speed_factor"]], return_inverse=True)[1]
        share = noise_share(errors[scored], copies[scored])
        self.shares = nn.Buffer(tensor([share, 1 - share]))

    def _terms(self, inputs: Tensor) -> Tensor:
        terms: Tensor = self.standardise(inputs[:, :STRIDE_SPEED]) * self.gains
        return terms if self.waves is None else torch.cat([terms, WAVE_SIZE * self.waves(terms).cos()], 1)

    def _doubts(self, inputs: Tensor, speed_mps: Tensor) -> Tensor:
        """What an error's size may depend on: speed, regularity, a known height, and odd motion."""
        standard = self.standardise(inputs[:, :STRIDE_SPEED])
        # A product, because onnxruntime's mean rounds differently from row to row.
        oddness = (standard * standard @ self.average).clamp(min=0.1).log()
        return torch.cat(
            [speed_mps, standard[:, REGULARITY, None], inputs[:, HEIGHT_KNOWN, None], oddness], 1
        )

    def forward(self, inputs: Tensor) -> Tensor:
        speed_mps = _speed_mps(self.line(self._terms(inputs)))
        variance = self.log_variance(self._doubts(inputs, speed_mps)).exp()
        return torch.cat([speed_mps, (variance * self.shares).sqrt()], 1)


def _speed_mps(root: Tensor) -> Tensor:
    return root.clamp(min=SLOWEST_MPS**0.5) ** 2
