"""Least squares with its terms chosen stepwise by the Bayesian information criterion."""

import numpy as np

from gaitstream_models.arrays import Doubles


def stepwise_terms(terms: Doubles, target: Doubles, most: int) -> list[int]:
    """From the intercept alone, add or drop the one term that lowers the criterion most, until none does."""
    table = np.column_stack([terms, target])
    covariance, count = np.cov(table, rowvar=False, ddof=0), len(table)

    def criterion(chosen: list[int]) -> float:
        shared = covariance[chosen, -1]
        within = covariance[np.ix_(chosen, chosen)] + 1e-9 * np.eye(len(chosen))
        residual = covariance[-1, -1] - shared @ np.linalg.solve(within, shared)
        return float(count * np.log(max(residual, 1e-12)) + len(chosen) * np.log(count))

    chosen: list[int] = []
    while True:
        moves = [[term for term in chosen if term != dropped] for dropped in chosen]
        if len(chosen) < most:
            moves += [[*chosen, term] for term in range(terms.shape[1]) if term not in chosen]
        best = min(moves, key=criterion)
        if criterion(best) >= criterion(chosen):
            return chosen
        chosen = best
