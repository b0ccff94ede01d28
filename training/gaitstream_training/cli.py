"""`gaitstream train` and `gaitstream evaluate`. Nothing heavy is imported until one of them runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from gaitstream_models.inference.manifest import ModelError
from gaitstream_training.errors import TrainingError

train_app = typer.Typer(add_completion=False)
evaluate_app = typer.Typer(add_completion=False)

_EXTRA = ("torch", "onnx", "sklearn", "pyarrow")
_EVALUATION_ONLY = ["bami", "bami2"]  # their terms allow no more

Corpus = Annotated[Path, typer.Argument(help="A corpus folder, as docs/training.md describes it.")]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, help="The same seed and corpus give the same models.")
]
Effort = Annotated[float, typer.Option(min=0.01, max=10, help="Scales the number of training steps.")]
Threads = Annotated[int, typer.Option(min=1, help="Processor threads for torch.")]
CacheFolder = Annotated[
    Path | None,
    typer.Option(help="A folder of your own in which to keep features and recognisers for the next run."),
]
EvaluationOnly = Annotated[
    list[str], typer.Option(metavar="SET", help="A set that is scored and never trained on. Repeatable.")
]


@train_app.command()
def train(
    corpus: Corpus,
    out: Annotated[Path, typer.Option(help="The folder to write the models to.")] = Path("gaitstream-models"),
    recipe: Annotated[str, typer.Option(help="default, paper, linear or pendulum.")] = "default",
    scores: Annotated[
        bool,
        typer.Option(help="First train without a fifth of the people, and put their scores in the manifest."),
    ] = True,
    evaluation_only: EvaluationOnly = _EVALUATION_ONLY,
    seed: Seed = 0,
    effort: Effort = 1.0,
    threads: Threads = 1,
    cache: CacheFolder = None,
) -> None:
    """Train models on a corpus, for `serve --models` and `analyze --models`."""
    with _plain_errors():
        from gaitstream_training.runs import Settings, run_training

        run_training(Settings(corpus, out, evaluation_only, seed, effort, threads, cache), recipe, scores)


@evaluate_app.command()
def evaluate(
    corpus: Corpus,
    out: Annotated[Path, typer.Option(help="The folder to write the report to.")] = Path("gaitstream-report"),
    recipe: Annotated[
        list[str] | None,
        typer.Option(help="default, paper, linear, pendulum or pace. Repeat it to compare them."),
    ] = None,
    models: Annotated[
        Path | None,
        typer.Option(help="Score these trained models as they are, on people that they never saw."),
    ] = None,
    folds: Annotated[int, typer.Option(min=2, help="How many groups the people are dealt into.")] = 5,
    reserved: Annotated[
        int,
        typer.Option(min=0, help="Also score the last folds alone, if your choices never looked at them."),
    ] = 0,
    leave_sets_out: Annotated[
        bool, typer.Option(help="Also score each set with the whole of it left out.")
    ] = True,
    scorecard: Annotated[
        bool, typer.Option("--scorecard", help="Give only the scorecard, which is quick with --cache.")
    ] = False,
    mobgap: Annotated[
        Path | None, typer.Option(help="A Python that has mobgap, to score it on the same trunk walks.")
    ] = None,
    evaluation_only: EvaluationOnly = _EVALUATION_ONLY,
    seed: Seed = 0,
    effort: Effort = 1.0,
    threads: Threads = 1,
    cache: CacheFolder = None,
) -> None:
    """Cross-validate by person and by set, and write one report with plots."""
    with _plain_errors():
        from gaitstream_training.runs import Settings, run_evaluation, run_scorecard, run_scoring

        settings = Settings(corpus, out, evaluation_only, seed, effort, threads, cache)
        if models and recipe:
            raise TrainingError("Give --models to score trained models, or --recipe to train them, not both.")
        if models:
            run_scoring(settings, models, mobgap)
        elif scorecard:
            run_scorecard(settings, (recipe or ["default"])[0], mobgap)
        else:
            run_evaluation(settings, recipe or ["default"], folds, reserved, leave_sets_out, mobgap)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        if missing := [name for name in _EXTRA if not find_spec(name)]:
            raise TrainingError(
                f"This needs the train extra ({missing[0]} is missing): pip install 'gaitstream[train]'"
            )
        yield
    except (TrainingError, ModelError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
