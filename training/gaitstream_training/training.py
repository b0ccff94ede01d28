"""From a corpus to the files of a bundle."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

import numpy as np
import torch

from gaitstream_models.devices import KINDS, Kind
from gaitstream_models.estimates import Verdict
from gaitstream_models.inference.bundle import RECOGNISER_FILES
from gaitstream_models.recipes import RECIPES
from gaitstream_training.cache import NO_CACHE, Cache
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
    cache: Cache = NO_CACHE

    def fit(self, chosen: Callable[[Recording], bool], kinds: Collection[Kind] = KINDS) -> dict[str, bytes]:
        """Fit the speed network, and a recogniser for each of `kinds` that it can serve."""
        method = METHODS[self.recipe]
        taken = {kind: own.take(own.each(chosen)) for kind, own in self.job.examples.items()}
        job = replace(self.job, examples={kind: own for kind, own in taken.items() if own})
        torch.manual_seed(job.seed)
        files, served = method.fit_speed(job)
        for kind in KINDS:
            if kind in kinds and kind in served and _teaches_recognition(job.examples[kind]):
                files[RECOGNISER_FILES[kind]] = self._recogniser(job, kind)
        if not files.keys() & RECOGNISER_FILES.values():
            raise TooLittleData(
                f"No device can be trained by the {self.recipe} recipe: one needs some minutes of walking "
                "with speed_mps, and recordings of another activity."
            )
        return files

    def _recogniser(self, job: Job, kind: Kind) -> bytes:
        fit = METHODS[self.recipe].fit_recogniser
        recordings = np.unique(np.concatenate([own.labels["recording"] for own in job.examples.values()]))
        torch.manual_seed(job.seed)
        name = f"{self.recipe}-{kind}-{sha256(recordings.tobytes()).hexdigest()[:12]}"
        return self.cache.resting_on(job.effort, code=[fit]).get(name, lambda: fit(job, kind))


def prepare(
    corpus: Sequence[Recording],
    recipe: str,
    seed: int,
    effort: float,
    advance: Callable[[], None] = lambda: None,
    cache: Cache = NO_CACHE,
) -> Trainer:
    """Describe a corpus's windows by a recipe, or read them from the cache."""
    described, vary = RECIPES[recipe], METHODS[recipe].vary

    def collect() -> dict[Kind, Examples]:
        examples = collect_examples(corpus, described, vary, seed, advance)
        return {kind: replace(own, corpus=()) for kind, own in examples.items()}

    code: list[Callable[..., object]] = [collect_examples, described.describe, vary]
    cache = cache.resting_on(seed, _digest(corpus), code=code) if cache.folder else cache
    examples = {kind: replace(own, corpus=corpus) for kind, own in cache.get(recipe, collect).items()}
    return Trainer(recipe, Job(examples, seed, effort), cache)


def _digest(corpus: Sequence[Recording]) -> str:
    digest = sha256()
    for recording in corpus:
        digest.update(repr((replace(recording, samples={}, ecg_mv=None), list(recording.samples))).encode())
        for values in recording.samples.values():
            digest.update(values.tobytes())
    return digest.hexdigest()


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
    """Tell whether there is anything but walking. Without it, a recogniser calls every motion walking."""
    return bool(np.any(examples.labels["verdict"] != Verdict.WALKING))
