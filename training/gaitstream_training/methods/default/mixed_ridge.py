"""A robust ridge regression with a random intercept for each person.

A few dozen people cannot fix a hundred coefficients, but each one's slow and fast walks can. So part of every
person's mean is taken out of both sides before the fit, which is the random-effects transform.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from gaitstream_models.arrays import Doubles, Floats, Indices
from gaitstream_training.folds import deal_folds

INNER_FOLDS = 8
HUBER = 0.08  # a larger residual is a start, a turn or a mistaken stride time, and counts for less


class Fit(NamedTuple):
    coefficients: Doubles
    intercept: float
    # Each row's group, and its prediction by a fit without that group: by people, then by sets if several.
    unseen: list[tuple[Indices, Doubles]]


def fit_mixed_ridge(
    terms: Floats, target: Floats, weights: Doubles, people: NDArray[Any], ridge: float, own_offset: float
) -> Fit:
    names, person = np.unique(people, return_inverse=True)
    fold_of = deal_folds(names, INNER_FOLDS)
    folds = np.array([fold_of[name] for name in names])[person]
    table = np.column_stack([terms, np.ones(len(terms)), target])
    shares = sparse.csr_array(
        (weights / np.bincount(person, weights)[person], (person, np.arange(len(person))))
    )
    centred = table - own_offset * (shares @ table)[person]
    penalty = np.diag([ridge] * terms.shape[1] + [0.0])

    def products(rows: NDArray[np.bool_] | slice, weights: Doubles) -> Doubles:
        scaled = centred[rows] * np.sqrt(weights[rows])[:, None]
        return np.asarray(scaled.T @ scaled)

    def solve(gram: Doubles, weight: float) -> Doubles:
        line: Doubles = linalg.solve(
            gram[:-1, :-1] / weight + penalty, gram[:-1, -1] / weight, assume_a="pos"
        )
        return line

    first = solve(products(slice(None), weights), weights.sum())
    weights = weights * HUBER / np.maximum(np.abs(centred[:, :-1] @ first - centred[:, -1]), HUBER)
    sets = np.unique([name.partition("/")[0] for name in names], return_inverse=True)[1][person]
    cells = np.unique(np.column_stack([folds, sets]), axis=0)
    grams = np.array([products((folds == fold) & (sets == in_set), weights) for fold, in_set in cells])
    line, unseen = solve(grams.sum(0), weights.sum()), []
    for column, groups in enumerate([folds, sets] if sets.any() else [folds]):
        predicted = table[:, :-1] @ line
        for group in np.unique(groups) if groups.any() else ():
            own, others = groups == group, grams[cells[:, column] != group].sum(0)
            predicted[own] = table[own, :-1] @ solve(others, weights[~own].sum())
        unseen.append((groups, predicted))
    return Fit(line[:-1], float(line[-1]), unseen)
