"""Trains without some people, or without a whole set, and runs the result on those left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from gaitstream_models.devices import KIND_OF
from gaitstream_models.inference.bundle import load_models
from gaitstream_models.inference.manifest import write_bundle
from gaitstream_training.corpus import Recording
from gaitstream_training.errors import TooLittleData, TrainingError
from gaitstream_training.evaluation.trials import Trial, run_trials
from gaitstream_training.folds import deal_folds
from gaitstream_training.training import Trainer


@dataclass(frozen=True)
class Validation:
    name: str
    by_person: list[Trial]
    by_set: list[Trial] = field(default_factory=list)


def person_groups(corpus: Sequence[Recording], folds: int) -> list[list[Recording]]:
    fold_of = deal_folds((recording.subject for recording in corpus), folds)
    groups = [
        [each for each in corpus if fold_of[each.subject] == fold] for fold in sorted(set(fold_of.values()))
    ]
    if len(groups) < 2:
        raise TrainingError("Scoring on people left out needs a set of two people or more.")
    return groups


def set_groups(corpus: Sequence[Recording]) -> list[list[Recording]]:
    names = sorted({recording.set for recording in corpus})
    return [[each for each in corpus if each.set == name] for name in names] if len(names) > 1 else []


def left_out(trainer: Trainer, group: list[Recording], conditions: bool = False) -> list[Trial]:
    """Train without the group's people, and run the result on them. A device of theirs alone is skipped."""
    subjects = {recording.subject for recording in group}
    kinds = {KIND_OF[device] for recording in group for device in recording.devices}
    try:
        files = trainer.fit(lambda recording: recording.subject not in subjects, kinds)
    except TooLittleData:
        return []
    with TemporaryDirectory() as folder:
        write_bundle(Path(folder), trainer.recipe, files, {})
        models = load_models(Path(folder))
    return list(run_trials(models, group, conditions))


def cross_validate(
    trainer: Trainer, groups: list[list[Recording]], conditions: bool, advance: Callable[[], None]
) -> list[Trial]:
    trials = []
    for group in groups:
        trials += left_out(trainer, group, conditions)
        advance()
    return trials
