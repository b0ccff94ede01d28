"""The `pace` recipe on people left out, beside the classes that the trunk's speed gives."""

from collections.abc import Callable, Sequence

import numpy as np
from sklearn.metrics import precision_recall_fscore_support

from gaitstream_models.arrays import Doubles, Indices
from gaitstream_models.inference.bundle import load_models
from gaitstream_training.corpus import PACES, Recording
from gaitstream_training.errors import TrainingError
from gaitstream_training.evaluation.tables import Cell, table
from gaitstream_training.evaluation.trials import run_trial
from gaitstream_training.folds import deal_folds
from gaitstream_training.methods.pace import fit_pace, pace_inputs

NO_CLASS = -1


def paced_walks(corpus: Sequence[Recording]) -> list[Recording]:
    walks = [
        r for r in corpus if r.activity == "walking" and r.pace and "trunk" in r.devices and r.starts_ms()
    ]
    if len({walk.pace for walk in walks}) < 2 or len({walk.subject for walk in walks}) < 2:
        raise TrainingError(
            "The pace recipe needs trunk recordings of two people or more, walking at two paces or more. "
            f"Give each walk's pace ({', '.join(PACES)}) in a pace column, or as its detail."
        )
    return walks


def pace_section(
    walks: Sequence[Recording], folds: int, seed: int, effort: float, advance: Callable[[], None]
) -> tuple[str, str, str]:
    leads = {0 if walk.ecg_mv is None else walk.ecg_mv.shape[1] for walk in walks}
    with_ecg = len(leads) == 1 and 0 not in leads
    parts, models = [pace_inputs(walk, with_ecg) for walk in walks], load_models()
    inputs, counts = np.concatenate(parts), [len(part) for part in parts]
    speeds_mps = np.concatenate([run_trial(models, walk, "trunk").estimates["speed_mps"] for walk in walks])
    paces = np.repeat([PACES.index(walk.pace) for walk in walks], counts)
    fold_of = deal_folds((walk.subject for walk in walks), folds)
    fold = np.repeat([fold_of[walk.subject] for walk in walks], counts)
    by_network, by_speed = np.full((2, len(paces)), NO_CLASS)
    for own in (fold == each for each in range(folds)):
        if own.any() and not own.all():
            by_network[own] = fit_pace(inputs[~own], paces[~own], seed, effort)(inputs[own])
            by_speed[own] = _nearest_pace(speeds_mps[~own], paces[~own], speeds_mps[own])
        advance()
    sets = ", ".join(sorted({walk.set for walk in walks}))
    note = (
        f"{len(paces)} windows of {len(fold_of)} people ({sets}), each classed with their person left out. "
        "The shipped models' trunk speed gives the pace whose median it is nearest, and a window with no "
        "speed counts as wrong. "
    )
    note += (
        f"The autoencoder read {max(leads)} ECG lead(s) beside the acceleration."
        if with_ecg
        else "Not every recording has the same ECG leads, so none was used, and the ECG's part is untested."
    )
    rows = [*_rows("pace recipe", paces, by_network), *_rows("trunk speed", paces, by_speed)]
    return "Walking pace", note, table(["Method", "Pace", "Precision", "Recall", "F1", "Accuracy"], rows)


def _nearest_pace(known_mps: Doubles, paces: Indices, speeds_mps: Doubles) -> Indices:
    measured = np.isfinite(known_mps)
    seen = np.unique(paces[measured])
    if not len(seen):
        return np.full(len(speeds_mps), NO_CLASS)
    medians = [np.median(known_mps[measured & (paces == pace)]) for pace in seen]
    nearest = seen[np.abs(np.subtract.outer(speeds_mps, medians)).argmin(1)]
    return np.where(np.isfinite(speeds_mps), nearest, NO_CLASS)


def _rows(method: str, paces: Indices, classed: Indices) -> list[list[Cell]]:
    seen, accuracy = np.unique(paces), float(np.mean(paces == classed))
    scores = precision_recall_fscore_support(paces, classed, labels=seen, zero_division=0)[:3]
    return [
        [method, PACES[pace], *map(float, own), accuracy] for pace, *own in zip(seen, *scores, strict=True)
    ]
