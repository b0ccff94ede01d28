"""Fits one regression of at most ten terms for each combination of phone, watch and shoes.

Beside the departures in `published.py`, it reads acceleration only, with 74 candidate terms a device, since
other sensors are missing. The two shoes' terms are averaged, so that one will do. In a 5 s window, taking out
the mean stands for the 0.1 Hz high-pass.
"""

from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np
import torch
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from torch import Tensor, nn

from gaitstream_models.arrays import Doubles
from gaitstream_models.devices import DEVICES, KIND_OF, Kind
from gaitstream_models.inference.bundle import SPEED_FILE
from gaitstream_models.recipes.linear import TERMS
from gaitstream_training.examples import Examples
from gaitstream_training.export import export
from gaitstream_training.joining import join_at_equal_speed
from gaitstream_training.layers import SPEED_OUTPUTS, affine, random_masks, tensor, unmasked
from gaitstream_training.methods.method import Job, Method
from gaitstream_training.methods.published import (
    PAPER_KINDS,
    Outputs,
    error_sds,
    overlapping,
    referenced_walks,
)
from gaitstream_training.methods.single_layer import fit_recogniser
from gaitstream_training.methods.stepwise import stepwise_terms

MOST_TERMS, JOINED = 10, 5000
COMBINATIONS = [kinds for size in (1, 2, 3) for kinds in combinations(PAPER_KINDS, size)]
NAMES = [f"{kind}_{term}" for kind in PAPER_KINDS for term in TERMS]
_ALONE = [PAPER_KINDS.index(kind) if kind in PAPER_KINDS else 0 for kind in KIND_OF.values()]


class Regressions(nn.Module):
    """Runs every combination's regression, and answers with the one that the mask names."""

    def __init__(self, weights: Doubles, intercepts: Doubles, outputs: Outputs) -> None:
        super().__init__()
        self.lines, self.outputs = affine(weights, intercepts), outputs
        self.members = nn.Buffer(tensor([[kind in kinds for kind in PAPER_KINDS] for kinds in COMBINATIONS]))

    def forward(self, mask: Tensor, *inputs: Tensor) -> tuple[Tensor, ...]:
        phone, watch, left, right, _ = unmasked(mask, inputs)
        feet = mask[:, 2:4].float().sum(1, keepdim=True)
        speeds = self.lines(torch.cat([phone, watch, (left + right) / feet.clamp(min=1)], 1))
        worn = torch.cat([mask[:, :2].float(), feet.clamp(max=1)], 1)
        named = (worn[:, None] - self.members).abs().sum(-1) < 0.5
        alone = speeds[:, _ALONE]
        outputs: tuple[Tensor, ...] = self.outputs(mask, torch.where(named, speeds, 0.0).sum(1), alone)
        return outputs


def fit_speed(job: Job) -> tuple[dict[str, bytes], Collection[Kind]]:
    walks, rng = referenced_walks(job.examples), job.rng()
    if not walks:
        return {}, ()
    weights, intercepts = np.zeros((len(COMBINATIONS), len(NAMES))), np.zeros(len(COMBINATIONS))
    lines, sds = ["devices,term,coefficient,per_sd"], {}
    for index, kinds in enumerate(COMBINATIONS):
        if not set(kinds) <= walks.keys():
            continue
        terms, speed_mps = _table({kind: walks[kind] for kind in kinds}, rng)
        spread = terms.std(0)
        chosen = stepwise_terms(terms / np.where(spread > 1e-4, spread, np.inf), speed_mps, MOST_TERMS) or [0]
        line = LinearRegression().fit(terms[:, chosen], speed_mps)
        weights[index, chosen], intercepts[index] = line.coef_, line.intercept_
        name = "+".join(kinds)
        lines.append(f"{name},intercept,{line.intercept_:.6g},")
        lines += [
            f"{name},{NAMES[i]},{weights[index, i]:.6g},{weights[index, i] * spread[i]:.3f}" for i in chosen
        ]
        if len(kinds) == 1:
            sds[kinds[0]] = error_sds(walks[kinds[0]], _unseen(walks[kinds[0]], terms[:, chosen], speed_mps))
    inputs = {"mask": random_masks(JOINED, rng)}
    for device in DEVICES:
        inputs[device] = rng.choice(
            walks.get(KIND_OF[device], next(iter(walks.values()))).speed_input, JOINED
        )
    network = export(Regressions(weights, intercepts, Outputs(sds)), inputs, SPEED_OUTPUTS)
    return {SPEED_FILE: network, "coefficients.csv": "\n".join([*lines, ""]).encode()}, walks.keys()


def _table(walks: Mapping[Kind, Examples], rng: np.random.Generator) -> tuple[Doubles, Doubles]:
    """Every kind's terms side by side, zero for a kind that is not worn, and the speeds."""
    rows = {kind: np.arange(len(own)) for kind, own in walks.items()}
    if len(walks) > 1:
        joined = join_at_equal_speed(
            {kind: own.labels["speed_mps"] for kind, own in walks.items()}, JOINED, rng
        )
        rows = {KIND_OF[device]: own for device, own in joined.items()}
    speed_mps = np.array([walks[kind].labels["speed_mps"][own] for kind, own in rows.items()], float).mean(0)
    absent = np.zeros((len(speed_mps), len(TERMS)))
    parts = [walks[kind].speed_input[rows[kind]] if kind in rows else absent for kind in PAPER_KINDS]
    return np.concatenate(parts, 1, dtype=np.float64), speed_mps


def _unseen(walks: Examples, terms: Doubles, speed_mps: Doubles) -> Doubles:
    people = walks.each(lambda recording: recording.subject)
    if len(set(people)) > 1:
        return np.asarray(
            cross_val_predict(LinearRegression(), terms, speed_mps, groups=people, cv=LeaveOneGroupOut())
        )
    return np.asarray(LinearRegression().fit(terms, speed_mps).predict(terms))


METHOD = Method(overlapping, fit_speed, fit_recogniser)
