"""Splits by person."""

from collections import defaultdict
from collections.abc import Iterable


def deal_folds(subjects: Iterable[str], folds: int) -> dict[str, int]:
    """Deal each set's people round the folds in turn, so that every fold holds its share of every set."""
    by_set = defaultdict(list)
    for subject in sorted(set(subjects)):
        by_set[subject.partition("/")[0]].append(subject)
    return {subject: index % folds for people in by_set.values() for index, subject in enumerate(people)}
