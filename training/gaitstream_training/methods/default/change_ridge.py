"""A ridge regression of log speed that reads a person's change at its true size.

Least squares shrinks every estimate toward the mean. That lowers the error between people, and understates
the change within one. So the fit is held to two conditions: across each person's own slow and fast walks,
and across copies of a walk with shorter steps, the estimate must move about as far as the truth does.

The error is split into levels, as in a mixed model: a person's mean, each walk against that mean, each copy
against its walk, and each window against its copy.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from gaitstream_models.arrays import Doubles, Flags, Floats, Indices
from gaitstream_training.corpus import CHANGED_MPS
from gaitstream_training.examples import Examples
from gaitstream_training.folds import deal_folds

INNER_FOLDS = 8
RIDGES = (1000, 300, 100, 30, 10, 3, 1, 0.3, 0.1, 0.03)  # the errors on people and sets left out choose one
LEAST_UNTESTED_RIDGE = 10  # with one set, nothing shows whether a feature carries over to another sensor
PHYSICS_SHARE = 0.1  # of that ridge
# The least share of a change in log speed that is read, across walks and across shortened copies. The
# second gives a fall of 26% for steps that are 30% shorter.
LEAST_SLOPES = (0.98, 0.86)
CONDITION_WEIGHT = 100.0
ROUGH_UNDER_S, ROUGH_WEIGHT = 10, 0.3  # so short a walk is mostly start, turn and stop


class LevelWeights(NamedTuple):
    """What each level of the error counts for, against a person's mean."""

    walk: float
    sensor_copy: float
    slowed_copy: float
    window: float


class Prior(NamedTuple):
    """What each term's coefficient is shrunk toward. The `physical` ones are shrunk less."""

    coefficients: Doubles
    physical: Flags


class Fit(NamedTuple):
    coefficients: Doubles
    intercept: float
    weights: Doubles  # of each window
    # Each row's group, and its prediction by a fit without that group: by people, then by sets if several.
    held_out: list[tuple[Indices, Doubles]]


class _Level(NamedTuple):
    """Rows of (terms, 1, log speed) whose squared errors are summed, with each row's weight and wearer."""

    rows: Doubles
    weights: Doubles
    wearer: Indices


def fit_change_ridge(
    terms: Floats, speed_mps: Floats, examples: Examples, trust: Doubles, prior: Prior, levels: LevelWeights
) -> Fit:
    """Fit log speed to standardised terms. `trust` weighs each window's recording."""
    table = np.column_stack([terms, np.ones(len(terms)), np.log(speed_mps)])
    wearer = np.unique(examples.each(lambda r: f"{r.subject} {r.carried}"), return_inverse=True)[1]
    first = np.unique(wearer, return_index=True)[1]
    people, sets = examples.each(lambda r: r.subject)[first], examples.each(lambda r: r.set)[first]
    fold_of = deal_folds(people, INNER_FOLDS)
    groupings = np.column_stack([[fold_of[name] for name in people], np.unique(sets, return_inverse=True)[1]])
    # A set counts as the root of its number of people, since its sensor and its protocol are shared.
    sizes = np.array([len(set(people[sets == name])) for name in sets])
    errors, conditions, weights = _levels(table, examples, wearer, trust / np.sqrt(sizes)[wearer], levels)

    cells, cell = np.unique(groupings, axis=0, return_inverse=True)
    sums = np.zeros((len(cells), table.shape[1] + len(conditions), table.shape[1]))
    for index in range(len(cells)):
        products = [_products(level, cell[level.wearer] == index) for level in (*errors, *conditions)]
        sums[index, : table.shape[1]] = np.sum(products[: len(errors)], axis=0)
        sums[index, table.shape[1] :] = [each[-1] for each in products[len(errors) :]]

    def line(ridge: float, chosen: Flags | slice = slice(None)) -> Doubles:
        return _solve(
            sums[chosen].sum(0), ridge * np.where(prior.physical, PHYSICS_SHARE, 1), prior.coefficients
        )

    splits = [(column, group) for column in (0, 1) for group in np.unique(cells[:, column])]
    splits = [(column, group) for column, group in splits if (cells[:, column] != group).any()]
    # A set that outweighs all the others shows only how little they know.
    counts = np.bincount(cell, np.bincount(wearer, weights))
    left_out = [
        own for column, group in splits if counts[own := cells[:, column] == group].sum() < counts.sum() / 2
    ]
    ridges = [each for each in RIDGES if each >= LEAST_UNTESTED_RIDGE or len(set(sets)) > 1]
    ridge = min(ridges, key=lambda each: sum(_error(sums[own].sum(0), line(each, ~own)) for own in left_out))
    whole = line(ridge)
    held_out = [
        (groupings[wearer, column], table[:, :-1] @ whole) for column in range(1 + groupings[:, 1].any())
    ]
    for column, group in splits:
        groups, predicted = held_out[column]
        predicted[groups == group] = table[groups == group, :-1] @ line(ridge, cells[:, column] != group)
    return Fit(whole[:-1], float(whole[-1]), weights, held_out)


def _levels(
    table: Doubles, examples: Examples, wearer: Indices, trust: Doubles, levels: LevelWeights
) -> tuple[list[_Level], list[_Level], Doubles]:
    """Split the windows into the levels of the error, and those of the two conditions. Weigh each window."""
    labels = examples.labels
    copy = examples.copies()
    _, first, windows = np.unique(copy, return_index=True, return_counts=True)
    copies, copy_labels = _means(table, copy, np.ones(len(table))), labels[first]
    _, first_copy, walk = np.unique(copy_labels["recording"], return_index=True, return_inverse=True)
    # A walk is its recording as it was made. Clipped shoes are known mostly from copies, which then stand in.
    anchors = np.select([~copy_labels["altered"], ~copy_labels["slowed"]], [1.0, 1e-4], 1e-8)
    walks, rows = _means(copies, walk, anchors), first[first_copy]
    owner, span_s = wearer[rows], examples.each(lambda recording: recording.span_s)[rows]
    rough, speed_mps = span_s < ROUGH_UNDER_S, np.exp(walks[:, -1])
    lengths = np.sqrt(np.minimum(span_s, 2 * ROUGH_UNDER_S))
    # With the square of the speed, an error in its log counts as one in m/s.
    shares = lengths / np.bincount(owner, lengths)[owner] * speed_mps**2
    shares *= trust[rows] * np.where(rough, ROUGH_WEIGHT, 1.0)
    means = _means(walks, owner, shares)
    fastest, slowest = np.zeros(len(means)), np.full(len(means), np.inf)
    np.maximum.at(fastest, owner, speed_mps)
    np.minimum.at(slowest, owner, speed_mps)

    sort = 3 * walk + copy_labels["altered"] + copy_labels["slowed"]
    copy_shares = shares[walk] / np.bincount(sort)[sort]
    copy_weights = copy_shares * np.array([1, levels.sensor_copy, levels.slowed_copy])[sort % 3]
    weights = (copy_weights / windows)[copy]
    paces = _Level(walks - means[owner], levels.walk * shares, owner)
    changes = _Level(copies - walks[walk], copy_weights, owner[walk])
    errors = [
        _Level(means, np.bincount(owner, shares).astype(np.float64), np.arange(len(means))),
        paces,
        changes,
        _Level(table - copies[copy], levels.window * weights, wearer),
    ]
    conditions = [
        paces._replace(weights=shares * ((fastest - slowest)[owner] >= CHANGED_MPS) * ~rough),
        changes._replace(weights=shares[walk] * copy_labels["shortened"]),
    ]
    return errors, conditions, weights


def _means(rows: Doubles, groups: Indices, weights: Doubles) -> Doubles:
    shares = weights / np.bincount(groups, weights)[groups]
    return np.asarray(sparse.csr_array((shares, (groups, np.arange(len(groups))))) @ rows)


def _products(level: _Level, chosen: Flags) -> Doubles:
    scaled = level.rows[chosen] * np.sqrt(level.weights[chosen])[:, None]
    return np.asarray(scaled.T @ scaled)


def _solve(sums: Doubles, ridges: Doubles, prior: Doubles) -> Doubles:
    """Find the line, then hold it to each condition that it falls short of. The intercept comes last."""
    width = sums.shape[1] - 1
    products = sums[:width] / sums[width - 1, width - 1]
    left, right = (
        products[:, :-1] + np.diag(np.append(ridges, 0)),
        products[:, -1] + np.append(ridges * prior, 0),
    )
    # With a line, each of these gives the slope of the estimate's change on the true change.
    open_conditions = [
        (row[:-1] / row[-1], least)
        for row, least in zip(sums[width + 1 :], LEAST_SLOPES, strict=True)
        if row[-1] > 1e-9
    ]
    while True:
        line: Doubles = linalg.solve(left, right, assume_a="pos")
        shortfalls = [least - slope @ line for slope, least in open_conditions]
        if max(shortfalls, default=0) <= 0:
            return line
        slope, least = open_conditions.pop(int(np.argmax(shortfalls)))
        left, right = (
            left + CONDITION_WEIGHT * np.outer(slope, slope),
            right + CONDITION_WEIGHT * least * slope,
        )


def _error(sums: Doubles, line: Doubles) -> float:
    residual = np.append(line, -1)
    return float(residual @ sums[: len(residual)] @ residual)
