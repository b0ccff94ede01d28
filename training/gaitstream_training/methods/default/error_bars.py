"""How wrong an expert may be, given how unlike its training gait a window is.

Unlikeness is the Mahalanobis distance of the window's features. What a distance costs is learned from the
errors on people left out and on whole sets left out, each measured from the gait that remained.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from scipy import linalg
from sklearn.linear_model import GammaRegressor
from torch import Tensor, nn

from gaitstream_models.arrays import Doubles, Flags, Floats, Indices
from gaitstream_models.correction.intervals import Z_90
from gaitstream_models.recipes.first import HEIGHT_KNOWN, LOG_HEIGHT
from gaitstream_models.signal.features import LOG_STRIDE_TIME, MOTION_COLUMNS, REGULARITY
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.spread import noise_share

SHRINKAGE = 0.05  # added to each variance, so that no thin direction decides the distance
LEAST_GROWTH = 1.2  # the variance grows at least with this power of it, whatever the corpus shows
SET_OUT_WEIGHT = 1.0
TAUGHT_WEIGHT = 0.05  # a teacher's own error is in these
COVERED = 0.9
# Speed times stride time squared is about 1.45 m·s in health. The corpus has too few people under this to
# learn their errors from, so the share of the speed that is in doubt there is set, not fitted.
SHORT_WALK_RATIO_M_S, MOST_SHORTFALL, SHORT_STEP_DOUBT = 1.15, 0.45, 0.6


class Lot(NamedTuple):
    """Each row's group, and its speed by a fit without that group."""

    groups: Indices
    speed_mps: Floats


class ErrorBars(nn.Module):
    """Gives (rows, 2): the SDs of the noise and of the offset."""

    def __init__(
        self, examples: Examples, true_mps: Floats, taught: Flags, weights: Doubles, lots: Sequence[Lot]
    ) -> None:
        super().__init__()
        inputs, labels = tensor(examples.speed_input), examples.labels
        self.standardise = Standardise(examples.speed_input[:, :MOTION_COLUMNS], limit=12)
        standard = self.standardise(inputs[:, :MOTION_COLUMNS]).numpy()
        standard = np.column_stack([standard, np.ones(len(standard), np.float32)])
        known = np.where(labels["slowed"], 0.03, 1.0) * np.where(labels["altered"], 0.3, 1.0)
        self.whiten = affine(*_whitening(_moments(standard, known)))
        self.average = nn.Buffer(torch.full((MOTION_COLUMNS, 1), 1 / MOTION_COLUMNS))

        scored = ~labels["slowed"]
        sets = np.unique(examples.each(lambda recording: recording.set), return_inverse=True)[1]
        says = weights * np.where(taught, TAUGHT_WEIGHT, 1.0) * scored
        says /= np.sqrt(np.maximum(np.bincount(sets, says), 1e-9))[sets]
        doubts, errors = [], []
        for groups, speed_mps in lots:
            distances = tensor(_distances_left_out(standard, known, groups))
            doubts.append(
                self._doubts(inputs, tensor(speed_mps)[:, None], distances[:, None]).numpy()[scored]
            )
            errors.append((speed_mps - true_mps)[scored])
        each_say = np.concatenate([says[scored] * share for share in (1, SET_OUT_WEIGHT)[: len(lots)]])
        self.log_variance = affine(*_fit_variance(np.concatenate(doubts), np.concatenate(errors), each_say))
        copies = np.unique(labels[["recording", "speed_factor"]], return_inverse=True)[1]
        share = noise_share(errors[0], copies[scored])
        self.shares = nn.Buffer(tensor([share, 1 - share]))

    def _doubts(self, inputs: Tensor, speed_mps: Tensor, distances: Tensor) -> Tensor:
        """What an error's size may depend on: unlikeness, speed, regularity and a known height."""
        others = [speed_mps, inputs[:, REGULARITY, None], inputs[:, HEIGHT_KNOWN, None]]
        return torch.cat([distances.clamp(min=0.1).log(), *others], 1)

    def forward(self, inputs: Tensor, speed_mps: Tensor) -> Tensor:
        white = self.whiten(self.standardise(inputs[:, :MOTION_COLUMNS]))
        # A product, because onnxruntime's mean rounds differently from row to row.
        variance = self.log_variance(self._doubts(inputs, speed_mps, white * white @ self.average)).exp()
        # Healthy people keep one ratio of step length to cadence at every speed, and the ill do not.
        log_ratio = speed_mps.log() + 2 * inputs[:, LOG_STRIDE_TIME, None] - inputs[:, LOG_HEIGHT, None]
        shortfall = (math.log(SHORT_WALK_RATIO_M_S) - log_ratio).clamp(0, MOST_SHORTFALL)
        noise, offset = (variance * self.shares).split(1, 1)
        return torch.cat([noise, offset + (SHORT_STEP_DOUBT * shortfall * speed_mps) ** 2], 1).sqrt()


def _moments(standard: Floats, weights: Doubles) -> Doubles:
    scaled = standard * np.sqrt(weights).astype(np.float32)[:, None]
    return np.asarray(scaled.T @ scaled, np.float64)


def _whitening(moments: Doubles) -> tuple[Doubles, Doubles]:
    """A layer's weights and bias, from the moments of the features and a last column of ones."""
    mean = moments[-1, :-1] / moments[-1, -1]
    covariance = moments[:-1, :-1] / moments[-1, -1] - np.outer(mean, mean) + SHRINKAGE * np.eye(len(mean))
    matrix = linalg.inv(linalg.cholesky(covariance, lower=True))
    return matrix, -matrix @ mean


def _distances_left_out(standard: Floats, weights: Doubles, groups: Indices) -> Doubles:
    moments = {group: _moments(standard[groups == group], weights[groups == group]) for group in set(groups)}
    whole, distances = np.sum(list(moments.values()), axis=0), np.empty(len(standard))
    for group, own in moments.items():
        matrix, bias = _whitening(whole - own if len(moments) > 1 else whole)
        white = standard[groups == group, :-1] @ matrix.T.astype(np.float32) + bias
        distances[groups == group] = (white * white).mean(1)
    return distances


def _fit_variance(doubts: Floats, errors: Floats, weights: Doubles) -> tuple[Doubles, float]:
    """A line for the log of the variance, at the height at which it covers as many errors as it should."""
    doubts, squares = doubts.astype(np.float64), errors.astype(np.float64) ** 2 + 1e-5
    slopes = GammaRegressor(alpha=0.02).fit(doubts, squares, weights).coef_
    slopes[0] = max(slopes[0], LEAST_GROWTH)
    ratios = np.log(squares) - doubts @ slopes
    return slopes, float(
        np.quantile(ratios, COVERED, weights=weights, method="inverted_cdf") - 2 * np.log(Z_90)
    )
