"""A regression from motion features to speed, for one place on the body, with its own error bars."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from sklearn.linear_model import GammaRegressor, Ridge
from torch import Tensor, nn

from gaitstream_models.recipes.default import HEIGHT_KNOWN, LOG_HEIGHT, STRIDE_SPEED
from gaitstream_models.resampling import Flags, Floats
from gaitstream_training.examples import Examples
from gaitstream_training.folds import deal_folds
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.spread import noise_share

Doubles = NDArray[np.float64]

RIDGE = 0.3  # strong, since a few dozen people stand behind a hundred features
TRUSTED_GAIN = 4.0  # stride time and height mean the same on any sensor, so they are shrunk less
INNER_FOLDS = 5
ALTERED_WEIGHT, SLOWED_WEIGHT, TAUGHT_WEIGHT = 0.2, 0.1, 0.5
_LOG_STRIDE_TIME, _REGULARITY = 0, 1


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
    """Gives (rows, 3): speed, the SD of its noise, and the SD of its offset."""

    def __init__(self, course: Course) -> None:
        super().__init__()
        inputs, labels = tensor(course.examples.speed_input), course.examples.labels
        self.standardise = Standardise(course.examples.speed_input[:, :STRIDE_SPEED])
        gains = np.ones(inputs.shape[1] + STRIDE_SPEED)
        gains[[_LOG_STRIDE_TIME, LOG_HEIGHT - STRIDE_SPEED]] = TRUSTED_GAIN
        self.gains = nn.Buffer(tensor(gains))
        terms = self._terms(inputs).numpy().astype(np.float64)
        weights = np.select([labels["slowed"], labels["altered"]], [SLOWED_WEIGHT, ALTERED_WEIGHT], 1.0)
        weights *= np.where(course.taught, TAUGHT_WEIGHT, 1.0) * course.speed_mps
        target = np.log(course.speed_mps)
        line = _ridge(terms, target, weights)
        self.line = affine(line.coef_, line.intercept_)

        # The error bars come from people whom the regression has not seen.
        subjects = course.examples.each(lambda recording: recording.subject)
        fold_of = deal_folds(subjects, INNER_FOLDS)
        folds, unseen = np.array([fold_of[subject] for subject in subjects]), line.predict(terms)
        for fold in np.unique(folds):
            if (rest := folds != fold).any():
                unseen[~rest] = _ridge(terms[rest], target[rest], weights[rest]).predict(terms[~rest])
        self.unseen_mps = np.exp(unseen).astype(np.float32)
        errors = self.unseen_mps - course.speed_mps
        scored = ~labels["slowed"] & (~course.taught | course.taught.all())
        doubts = self._doubts(inputs, tensor(unseen)[:, None]).numpy()[scored].astype(np.float64)
        spread = GammaRegressor(alpha=0.1).fit(
            doubts, errors[scored] ** 2 + 1e-5, weights[scored] / course.speed_mps[scored]
        )
        self.log_variance = affine(spread.coef_, spread.intercept_)
        real = scored & ~labels["altered"]
        share = noise_share(errors[real], labels["recording"][real])
        self.shares = nn.Buffer(tensor([share, 1 - share]))

    def _terms(self, inputs: Tensor) -> Tensor:
        terms: Tensor = self.standardise(inputs[:, :STRIDE_SPEED]) * self.gains
        return terms

    def _doubts(self, inputs: Tensor, log_speed: Tensor) -> Tensor:
        """What the size of the error may depend on: speed, regularity, a known height, and how odd the motion is."""
        standard = self.standardise(inputs[:, :STRIDE_SPEED])
        oddness = (standard * standard).mean(1, keepdim=True).clamp(min=0.1).log()
        return torch.cat(
            [log_speed, standard[:, _REGULARITY, None], inputs[:, HEIGHT_KNOWN, None], oddness], 1
        )

    def forward(self, inputs: Tensor) -> Tensor:
        log_speed = self.line(self._terms(inputs))
        variance = self.log_variance(self._doubts(inputs, log_speed)).exp()
        return torch.cat([log_speed.exp(), (variance * self.shares).sqrt()], 1)


def _ridge(terms: Doubles, target: Floats, weights: Doubles) -> Ridge:
    return Ridge(RIDGE).fit(terms, target, weights / weights.sum())
