"""A regression from motion features to speed, for one place on the body, with its own error bars."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.arrays import Flags, Floats
from gaitstream_models.recipes.second import GYRO_KNOWN, SWING
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.methods.default.change_ridge import LevelWeights, Prior, fit_change_ridge
from gaitstream_training.methods.default.error_bars import ErrorBars, HeldOutErrors

SPEED_MPS = (0.05, 4.0)
TAUGHT_WEIGHT = 0.5  # a teacher's own error is in these labels
# A feature is read in SDs, up to a limit. Physics holds further from the corpus than a correlation does, so a
# physical column has no limit, and is read in steps of about the difference between people in log speed.
LIMIT, PHYSICAL_STEP = 4.0, 0.15


class Hyperparameters(NamedTuple):
    # The columns that mean the same on any sensor, each with the coefficient that theory gives it.
    physics: Mapping[int, float]
    # A study reads change from many windows, so a walk counts most. The copies are only roughly true.
    levels: LevelWeights = LevelWeights(walk=2, sensor_copy=0.1, slowed_copy=0.01, window=0.2)
    # The corpus has too few people with short steps to learn their errors from, so this share of the
    # shortfall in step length is set, and added to the offset's SD.
    short_step_doubt: float = 0.3
    waves: int = 0  # random Fourier features, which let the regression bend


class TrainingSet(NamedTuple):
    """Walking windows with their speeds. `taught` marks those that a learned model labelled."""

    examples: Examples
    speed_mps: Floats
    taught: Flags

    def take(self, rows: Flags) -> "TrainingSet":
        return TrainingSet(self.examples.take(rows), self.speed_mps[rows], self.taught[rows])

    def joined(self, other: "TrainingSet") -> "TrainingSet":
        speed_mps, taught = np.append(self.speed_mps, other.speed_mps), np.append(self.taught, other.taught)
        return TrainingSet(self.examples.joined(other.examples), speed_mps, taught)


class Terms(nn.Module):
    """The regression's terms: the physical columns and the motion's features, standardised, then waves."""

    def __init__(self, speed_input: Floats, settings: Hyperparameters) -> None:
        super().__init__()
        width = speed_input.shape[1]
        self.physical = np.isin(np.arange(width), [column % width for column in settings.physics])
        self.standardise = Standardise(speed_input, tensor(np.where(self.physical, 1e3, LIMIT)))
        self.standardise.scale[GYRO_KNOWN:] = 0
        self.standardise.scale[torch.from_numpy(self.physical)] = 1 / PHYSICAL_STEP
        # A missing gyroscope reads as an average swing.
        self.swing = nn.Buffer(tensor(np.isin(np.arange(width), range(SWING.start, SWING.stop))))
        if (known := speed_input[:, GYRO_KNOWN] > 0).any():
            self.standardise.mean[SWING] = tensor(speed_input[known, SWING].mean(0))
        frequencies = torch.randn(settings.waves, width) / width**0.5
        self.waves = affine(frequencies, 2 * np.pi * torch.rand(settings.waves)) if settings.waves else None

    def forward(self, inputs: Tensor) -> Tensor:
        terms: Tensor = self.standardise(inputs) * (1 - self.swing * (1 - inputs[:, GYRO_KNOWN, None]))
        return terms if self.waves is None else torch.cat([terms, self.waves(terms).cos()], 1)


class SpeedRegression(nn.Module):
    """Gives (rows, 4): speed, the SDs of its noise and of its offset, and the log likelihood of the gait."""

    def __init__(self, training: TrainingSet, settings: Hyperparameters) -> None:
        super().__init__()
        examples, self.training_set = training.examples, training
        self.terms = Terms(examples.speed_input, settings)
        theory = np.zeros(len(self.terms.physical) + settings.waves)
        theory[: len(self.terms.physical)][list(settings.physics)] = list(settings.physics.values())
        fit = fit_change_ridge(
            self.terms(tensor(examples.speed_input)).numpy(),
            training.speed_mps,
            examples,
            np.where(training.taught, TAUGHT_WEIGHT, 1.0),
            Prior(theory * PHYSICAL_STEP, np.pad(self.terms.physical, (0, settings.waves))),
            settings.levels,
        )
        self.line = affine(fit.coefficients, fit.intercept)
        errors = [HeldOutErrors(groups, _speed_mps(tensor(logs)).numpy()) for groups, logs in fit.held_out]
        self.held_out_mps = errors[0].speed_mps
        self.error_bars = ErrorBars(
            examples, training.speed_mps, training.taught, fit.weights, errors, settings.short_step_doubt
        )

    def forward(self, inputs: Tensor) -> Tensor:
        speed_mps = _speed_mps(self.line(self.terms(inputs)))
        return torch.cat([speed_mps, self.error_bars(inputs, speed_mps)], 1)


def _speed_mps(log_speed: Tensor) -> Tensor:
    return log_speed.clamp(*np.log(SPEED_MPS).tolist()).exp()
