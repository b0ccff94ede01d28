"""From a corpus to the files of a bundle."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch

from gaitstream_models.devices import KINDS, Kind
from gaitstream_models.estimates import Verdict
from gaitstream_models.inference.bundle import RECOGNISER_FILES
from gaitstream_models.recipes import RECIPES
from gaitstream_training.corpus import Recording
from gaitstream_training.errors import TooLittleData
from gaitstream_training.examples import Examples, collect_examples
from gaitstream_training.methods import METHODS
from gaitstream_training.methods.method import Job


@dataclass(frozen=True)
class Trainer:
    """A corpus described once by a recipe, from which any group of its people can be trained on."""

    recipe: str
    job: Job

    def fit(self, chosen: Callable[[Recording], bool], kinds: Collection[Kind] = KINDS) -> dict[str, bytes]:
        """The speed network, and a recogniser for each of `kinds` that it can serve."""
        method = METHODS[self.recipe]
        taken = {kind: own.take(own.each(chosen)) for kind, own in self.job.examples.items()}
        job = replace(self.job, examples={kind: own for kind, own in taken.items() if own})
        torch.manual_seed(job.seed)
        files, served = method.fit_speed(job)
        for kind in KINDS:
            if kind in kinds and kind in served and _teaches_recognition(job.examples[kind]):
                torch.manual_seed(job.seed)
                files[RECOGNISER_FILES[kind]] = method.fit_recogniser(job, kind)
        if not files.keys() & RECOGNISER_FILES.values():
            raise TooLittleData(
                f"No device can be trained by the {self.recipe} recipe: one needs some minutes of walking "
                "with speed_mps, and recordings of another activity."
            )
        return files


def prepare(
    corpus: Sequence[Recording],
    recipe: str,
    seed: int,
    effort: float,
    advance: Callable[[], None] = lambda: None,
) -> Trainer:
    examples = collect_examples(corpus, RECIPES[recipe], METHODS[recipe].vary, seed, advance)
    return Trainer(recipe, Job(examples, seed, effort))


def describe_data(corpus: Sequence[Recording]) -> Mapping[str, Any]:
    sets = {
        name: [each for each in corpus if each.set == name] for name in sorted({each.set for each in corpus})
    }
    return {
        name: {
            "people": len({each.person for each in own}),
            "recordings": len(own),
            "minutes": round(sum(each.span_s for each in own) / 60, 1),
        }
        for name, own in sets.items()
    }


def _teaches_recognition(examples: Examples) -> bool:
    """A recogniser that has seen nothing but walking would call every motion walking."""
    return bool(np.any(examples.labels["verdict"] != Verdict.WALKING))
