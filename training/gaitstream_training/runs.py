"""What the commands do, with their progress."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from gaitstream_models.inference.bundle import RECOGNISER_FILES, load_models
from gaitstream_models.inference.manifest import read_bundle, write_bundle
from gaitstream_training.cache import Cache
from gaitstream_training.corpus import Recording, read_corpus
from gaitstream_training.errors import TrainingError
from gaitstream_training.evaluation import measures as m
from gaitstream_training.evaluation.paces import pace_section, paced_walks
from gaitstream_training.evaluation.peer import mobgap_speeds
from gaitstream_training.evaluation.report import Section, change_sections, sections_of, write_report
from gaitstream_training.evaluation.targets import trusted
from gaitstream_training.evaluation.trials import SINGLE_KINDS, Trial, grouped, run_trials
from gaitstream_training.evaluation.validation import Validation, cross_validate, person_groups, set_groups
from gaitstream_training.methods import METHODS
from gaitstream_training.training import Trainer, describe_data, prepare

SCORED_ONE_IN = 5
PACE = "pace"


@dataclass(frozen=True)
class Settings:
    corpus: Path
    out: Path
    evaluation_only: Collection[str]
    seed: int
    effort: float
    threads: int
    cache: Path | None = None


def run_training(settings: Settings, recipe: str, scores: bool) -> None:
    corpus = _trainable(_begin(settings, [recipe]), settings)
    about: dict[str, Any] = {"seed": settings.seed, "effort": settings.effort, "data": describe_data(corpus)}
    with _progress() as progress:
        trainer = _prepare(corpus, recipe, settings, progress)
        if scores:
            spared = person_groups(corpus, SCORED_ONE_IN)[:1]
            trials = cross_validate(trainer, spared, False, _task(progress, "Scoring on people left out", 1))
            about["scores_on_people_left_out"] = _scores(trials)
        advance = _task(progress, "Training on everyone", 1)
        files = trainer.fit(lambda _: True)
        advance()
    about["people"] = sorted({recording.subject for recording in corpus})
    manifest = write_bundle(settings.out, recipe, files, about)
    kinds = ", ".join(kind for kind, name in RECOGNISER_FILES.items() if name in files)
    print(f"Wrote {manifest.version} to {settings.out}. It reads: {kinds}.")


def run_evaluation(
    settings: Settings,
    recipes: Sequence[str],
    folds: int,
    reserved: int,
    leave_sets_out: bool,
    mobgap: Path | None = None,
) -> None:
    """Cross-validate recipes. Only the first is reported in full, with other sensors and left-out sets."""
    if reserved >= folds:
        raise TrainingError(f"--reserved must be under the {folds} folds.")
    served = [recipe for recipe in dict.fromkeys(recipes) if recipe != PACE]
    corpus = _begin(settings, served)
    paced = paced_walks(corpus) if PACE in recipes else []
    peer = mobgap_speeds(mobgap, corpus) if mobgap else {}
    people, sections = person_groups(corpus, folds), list[Section]()
    with _progress() as progress:
        validations = [
            _validate(corpus, recipe, people, recipe == served[0], leave_sets_out, settings, progress)
            for recipe in served
        ]
        if validations:
            kept = {recording.subject for group in people[folds - reserved :] for recording in group}
            sections += sections_of(validations, settings.out, peer, kept)
        if paced:
            advance = _task(progress, f"{PACE}: folds", folds)
            sections.append(pace_section(paced, folds, settings.seed, settings.effort, advance))
    method = (
        f"{len(people)}-fold cross-validation by person, on {_people(corpus)}, with seed {settings.seed} "
        f"and effort {settings.effort:g}. Every speed comes from ONNX files run through the serving path, "
        "on 5 s windows that do not overlap."
    )
    print(f"Wrote {write_report(settings.out, [*served, PACE][0], method, sections)}.")


def run_scorecard(settings: Settings, recipe: str, mobgap: Path | None = None) -> None:
    """Leave out each set that has a reference speed, and score its walks alone."""
    corpus = _begin(settings, [recipe])
    sets = [own for own in set_groups(corpus) if any(each.speed_mps > 0 for each in own)]
    peer = mobgap_speeds(mobgap, corpus) if mobgap else {}
    with _progress() as progress:
        trainer = _prepare(_trainable(corpus, settings), recipe, settings, progress)
        advance = _task(progress, f"{recipe}: sets", len(sets))
        trials = [
            t for t in cross_validate(trainer, sets, False, advance) if t.recording.activity == "walking"
        ]
    if not trials:
        raise TrainingError(
            "A scorecard needs walks with speed_mps in two sets or more, from the same device."
        )
    method = f"Each set left out whole, with seed {settings.seed} and effort {settings.effort:g}."
    sections = change_sections(Validation(recipe, [], trials), peer)
    print(f"Wrote {write_report(settings.out, recipe, method, sections)}.")


def _validate(
    corpus: list[Recording],
    recipe: str,
    people: list[list[Recording]],
    in_full: bool,
    leave_sets_out: bool,
    settings: Settings,
    progress: Progress,
) -> Validation:
    trainer = _prepare(_trainable(corpus, settings), recipe, settings, progress)
    by_person = cross_validate(trainer, people, in_full, _task(progress, f"{recipe}: folds", len(people)))
    if not by_person:
        raise TrainingError(f"With a fold left out, too little remains to train {recipe}.")
    sets = set_groups(corpus) if in_full and leave_sets_out else []
    by_set = (
        cross_validate(trainer, sets, False, _task(progress, f"{recipe}: sets", len(sets))) if sets else []
    )
    return Validation(recipe, by_person, by_set)


def run_scoring(settings: Settings, folder: Path, mobgap: Path | None = None) -> None:
    models, trained_on = load_models(folder), set(read_bundle(folder)[0].training.get("people", ()))
    corpus = [recording for recording in _begin(settings, []) if recording.subject not in trained_on]
    if not corpus:
        raise TrainingError(f"{folder} was trained on everyone in {settings.corpus}; leave out --models.")
    with _progress() as progress:
        trials = list(run_trials(models, progress.track(corpus, description="Scoring"), conditions=True))
    if not trials:
        raise TrainingError(f"{settings.corpus} has no 5 s from a device that {folder} reads.")
    method = f"The models as they are, on {_people(corpus)} whom their manifest does not list as trained on."
    peer = mobgap_speeds(mobgap, corpus) if mobgap else {}
    sections = sections_of([Validation(models.version, trials)], settings.out, peer)
    print(f"Wrote {write_report(settings.out, models.version, method, sections)}.")


def _begin(settings: Settings, recipes: Sequence[str]) -> list[Recording]:
    """Check the settings and read the corpus, so that whatever can fail does so before the long work."""
    for recipe in recipes:
        if recipe == PACE:
            raise TrainingError(
                f"The {PACE} recipe gives no speed to serve; use it with gaitstream evaluate."
            )
        if recipe not in METHODS:
            raise TrainingError(f"There is no recipe {recipe!r}; use one of {', '.join(METHODS)}, {PACE}.")
    corpus = read_corpus(settings.corpus)
    try:
        settings.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TrainingError(f"{settings.out} cannot be made a folder: {error.strerror}.") from None
    torch.set_num_threads(settings.threads)
    return corpus


def _trainable(corpus: list[Recording], settings: Settings) -> list[Recording]:
    trainable = [recording for recording in corpus if recording.set not in settings.evaluation_only]
    if not trainable:
        raise TrainingError(f"Every set in {settings.corpus} is for evaluation only.")
    return trainable


def _prepare(corpus: list[Recording], recipe: str, settings: Settings, progress: Progress) -> Trainer:
    advance = _task(progress, f"{recipe}: recordings", len(corpus))
    return prepare(corpus, recipe, settings.seed, settings.effort, advance, Cache(settings.cache))


def _scores(trials: list[Trial]) -> dict[str, dict[str, float]]:
    walks = grouped(trusted(trials), lambda trial: trial.place)
    labels = grouped(
        m.select(trials, SINGLE_KINDS),
        lambda t: f"{t.devices}, {t.recording.activity}",
    )
    return {
        "rmse_per_window_mps": {name: round(m.window_rmse(own), 3) for name, own in walks.items()},
        "called_walking_percent": {
            name: round(m.called_walking_percent(own), 1) for name, own in labels.items()
        },
    }


def _people(corpus: list[Recording]) -> str:
    sets = ", ".join(sorted({each.set for each in corpus}))
    return f"{len({each.subject for each in corpus})} people ({sets})"


def _progress() -> Progress:
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), refresh_per_second=1)


def _task(progress: Progress, name: str, total: int) -> Callable[[], None]:
    task = progress.add_task(name, total=total)
    if not progress.console.is_terminal:  # a log gets no bars until the end
        progress.console.print(f"{name} ({total})")
    return lambda: progress.advance(task)
