"""How wrong a regression may be, given how unlike its training gait a window is.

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
from gaitstream_models.recipes.default import COARSENESS
from gaitstream_models.recipes.first import HEIGHT_KNOWN, LOG_HEIGHT
from gaitstream_models.signal.features import LOG_STRIDE_TIME, MOTION_COLUMNS, REGULARITY
from gaitstream_training.examples import Examples
from gaitstream_training.layers import Standardise, affine, tensor
from gaitstream_training.spread import noise_share

SHRINKAGE = 0.05  # added to each variance, so that no thin direction decides the distance
LEAST_GROWTH = 1.2  # the variance grows at least with this power of it, whatever the corpus shows
SET_OUT_WEIGHT = 1.0
TAUGHT_WEIGHT = 0.05  # a teacher's own error is in these
COVERED = 0.93  # over 0.9, since a new set brings an offset that the corpus cannot show
USUAL_WALK_RATIO_M_S = 1.45  # speed times stride time squared, in health
MOST_DEPARTURE = 0.45  # from that ratio, in the log
# Healthy people differ in that ratio by about as much as an estimate errs, so half of an excess is error.
LONG_STEP_DOUBT = 0.5
# A window's likelihood is Student's, with this many degrees of freedom, since gaits have long tails.
FREEDOM = 10


class HeldOutErrors(NamedTuple):
    """Each row's group, and its speed by a fit without that group."""

    groups: Indices
    speed_mps: Floats


class ErrorBars(nn.Module):
    """Gives (rows, 3): the SDs of the noise and of the offset, then the log likelihood of the gait."""

    def __init__(
        self,
        examples: Examples,
        true_mps: Floats,
        taught: Flags,
        weights: Doubles,
        held_out: Sequence[HeldOutErrors],
        short_step_doubt: float,
    ) -> None:
        super().__init__()
        self.short_step_doubt = short_step_doubt
        inputs, labels = tensor(examples.speed_input), examples.labels
        self.standardise = Standardise(examples.speed_input[:, :MOTION_COLUMNS], limit=12)
        standard = self.standardise(inputs[:, :MOTION_COLUMNS]).numpy()
        standard = np.column_stack([standard, np.ones(len(standard), np.float32)])
        known = np.where(labels["slowed"], 0.03, 1.0) * np.where(labels["altered"], 0.3, 1.0)
        self.whiten = affine(*_whitening(_moments(standard, known)))
        scales = self.whiten.weight.diagonal() * self.standardise.scale
        self.log_density = float(scales[scales > 0].log().sum())
        self.average = nn.Buffer(torch.full((MOTION_COLUMNS, 1), 1 / MOTION_COLUMNS))

        scored = ~labels["slowed"]
        sets = np.unique(examples.each(lambda recording: recording.set), return_inverse=True)[1]
        says = weights * np.where(taught, TAUGHT_WEIGHT, 1.0) * scored
        says /= np.sqrt(np.maximum(np.bincount(sets, says), 1e-9))[sets]
        predictors, errors = [], []
        for groups, speed_mps in held_out:
            distances = tensor(_distances_left_out(standard, known, groups))
            predictors.append(
                self._predictors(inputs, tensor(speed_mps)[:, None], distances[:, None]).numpy()[scored]
            )
            errors.append((speed_mps - true_mps)[scored])
        each_say = np.concatenate([says[scored] * share for share in (1, SET_OUT_WEIGHT)[: len(held_out)]])
        self.log_variance = affine(
            *_fit_variance(np.concatenate(predictors), np.concatenate(errors), each_say)
        )
        share = noise_share(errors[0], examples.copies()[scored])
        self.shares = nn.Buffer(tensor([share, 1 - share]))

    def _predictors(self, inputs: Tensor, speed_mps: Tensor, distances: Tensor) -> Tensor:
        """List what an error's size may depend on: unlikeness, speed, regularity, a height and the rate."""
        others = [speed_mps, *(inputs[:, column, None] for column in (REGULARITY, HEIGHT_KNOWN, COARSENESS))]
        return torch.cat([distances.clamp(min=0.1).log(), *others], 1)

    def forward(self, inputs: Tensor, speed_mps: Tensor) -> Tensor:
        white = self.whiten(self.standardise(inputs[:, :MOTION_COLUMNS]))
        # A product, because onnxruntime's mean rounds differently from row to row.
        distances = white * white @ self.average
        variance = self.log_variance(self._predictors(inputs, speed_mps, distances)).exp()
        # Healthy people keep one ratio of step length to cadence at every speed, and the ill do not.
        log_ratio = speed_mps.log() + 2 * inputs[:, LOG_STRIDE_TIME, None] - inputs[:, LOG_HEIGHT, None]
        departure = (log_ratio - math.log(USUAL_WALK_RATIO_M_S)).clamp(-MOST_DEPARTURE, MOST_DEPARTURE)
        doubt = torch.maximum(-self.short_step_doubt * departure, LONG_STEP_DOUBT * departure)
        noise, offset = (variance * self.shares).split(1, 1)
        sds = torch.cat([noise, offset + (doubt * speed_mps) ** 2], 1).sqrt()
        falloff = (MOTION_COLUMNS + FREEDOM) / 2 * (1 + distances * (MOTION_COLUMNS / FREEDOM)).log()
        return torch.cat([sds, self.log_density - falloff], 1)


def _moments(standard: Floats, weights: Doubles) -> Doubles:
    scaled = standard * np.sqrt(weights).astype(np.float32)[:, None]
    return np.asarray(scaled.T @ scaled, np.float64)


def _whitening(moments: Doubles) -> tuple[Doubles, Doubles]:
    """Make a whitening layer's weights and bias, from the moments of the features and a column of ones."""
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


def _fit_variance(predictors: Floats, errors: Floats, weights: Doubles) -> tuple[Doubles, float]:
    """Fit a line to the log of the variance, at the height at which it covers as many errors as it should."""
    predictors, squares = predictors.astype(np.float64), errors.astype(np.float64) ** 2 + 1e-5
    slopes = GammaRegressor(alpha=0.02).fit(predictors, squares, weights).coef_
    slopes[0] = max(slopes[0], LEAST_GROWTH)
    ratios = np.log(squares) - predictors @ slopes
    return slopes, float(
        np.quantile(ratios, COVERED, weights=weights, method="inverted_cdf") - 2 * np.log(Z_90)
    )
