"""Fits the pendulum's correction: one factor on step length for each 0.3 m of it.

Beside the departures in `published.py`:

- The vertical is the window's mean acceleration, since no attitude is recorded. Drift is cut at 1.4 times the
  stride frequency, since 5 s cannot resolve 0.11 Hz. Stride time comes from autocorrelation.
- Those changes move the uncorrected length, so the three factors are fitted again.
- An unknown leg length is 0.53 of height.
"""

from collections.abc import Collection

import numpy as np
import torch
from torch import Tensor, nn

from gaitstream_models.devices import DEVICES, Kind
from gaitstream_models.inference.bundle import SPEED_FILE
from gaitstream_models.recipes.pendulum import STEP_LENGTH, STRIDE_TIME
from gaitstream_training.examples import FEWEST_WINDOWS
from gaitstream_training.export import export
from gaitstream_training.layers import SPEED_OUTPUTS, tensor, unmasked
from gaitstream_training.methods.method import Job, Method
from gaitstream_training.methods.published import Outputs, error_sds, overlapping, referenced_walks
from gaitstream_training.methods.single_layer import fit_recogniser

EDGES_M = (0.5, 0.8)
PUBLISHED_FACTORS = (1.37, 1.02, 0.74)  # kept for a range in which the corpus has too few steps


class Pendulum(nn.Module):
    def __init__(self, factors: list[float], outputs: Outputs) -> None:
        super().__init__()
        self.edges, self.factors = nn.Buffer(tensor(EDGES_M)), nn.Buffer(tensor(factors))
        self.outputs = outputs

    def forward(self, mask: Tensor, phone: Tensor) -> tuple[Tensor, ...]:
        (phone,) = unmasked(mask, [phone])
        factor = self.factors[(phone[:, STEP_LENGTH, None] >= self.edges).sum(1)]
        speed_mps = 2 * factor * phone[:, STEP_LENGTH] / phone[:, STRIDE_TIME].clamp(min=0.1)
        outputs: tuple[Tensor, ...] = self.outputs(
            mask, speed_mps, torch.stack([speed_mps] * len(DEVICES), 1)
        )
        return outputs


def fit_speed(job: Job) -> tuple[dict[str, bytes], Collection[Kind]]:
    walks = referenced_walks(job.examples).get("phone")
    if not walks:
        return {}, ()
    step_length_m, stride_time_s = walks.speed_input[:, STEP_LENGTH], walks.speed_input[:, STRIDE_TIME]
    plain_mps, ranges = 2 * step_length_m / stride_time_s, np.digitize(step_length_m, EDGES_M)
    factors = list(PUBLISHED_FACTORS)
    for index in range(len(factors)):
        if (rows := ranges == index).sum() >= FEWEST_WINDOWS:
            factors[index] = float(walks.labels["speed_mps"][rows].sum() / plain_mps[rows].sum())
    network = Pendulum(factors, Outputs({"phone": error_sds(walks, plain_mps * np.take(factors, ranges))}))
    inputs = {"mask": np.tile(np.array(DEVICES) == "phone", (len(walks), 1)), "phone": walks.speed_input}
    lines = [f"{low},{factor:.3f}\n" for low, factor in zip((0, *EDGES_M), factors, strict=True)]
    table = "".join(["step_length_from_m,factor\n", *lines]).encode()
    return {SPEED_FILE: export(network, inputs, SPEED_OUTPUTS), "coefficients.csv": table}, ["phone"]


METHOD = Method(overlapping, fit_speed, fit_recogniser)
